"""Maps: `layers` makes what they show, and `canvas` draws it with a legend."""
