"""The day solver. It knows no paper: each poses its own problem for it."""
