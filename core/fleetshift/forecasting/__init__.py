"""What happens to the fleet next, and what one more car is worth."""
