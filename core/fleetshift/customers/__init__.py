"""True demand: the customers who found a car, and those who did not."""
