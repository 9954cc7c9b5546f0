"""What the bookings show: idle spells, fares, zone categories and true demand."""
