"""What the bookings show: idle spells, fares and zone categories."""
