"""What discounts earn at best and in practice, and which to offer tomorrow."""
