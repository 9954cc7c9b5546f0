"""The parts of the page Tonight."""
