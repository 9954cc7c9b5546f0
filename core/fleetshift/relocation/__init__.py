"""Tonight's plan: which cars to move or service, and who does what in which order."""
