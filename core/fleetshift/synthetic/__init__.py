"""Made-up cities whose true demand is known."""
