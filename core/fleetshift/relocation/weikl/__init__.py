"""The method of Weikl and Bogenberger (2015), steps 2 to 5. Steps 0 and 1 are geography and history."""
