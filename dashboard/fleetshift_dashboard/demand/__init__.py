"""The parts of the page Demand."""
