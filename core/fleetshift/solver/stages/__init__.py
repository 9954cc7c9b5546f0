"""The exact solver of day problems. `solve.solve` is the way in."""
