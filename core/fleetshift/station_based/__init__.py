"""Planning a day at stations: sites, strategies and their comparison (Li 2022)."""
