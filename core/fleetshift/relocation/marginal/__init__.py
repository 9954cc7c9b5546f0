"""Moves valued by what the whole fleet gains from them."""
