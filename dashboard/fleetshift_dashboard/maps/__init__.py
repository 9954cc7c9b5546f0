"""Maps: `layers` makes what they show, and `canvas` draws it in a `view` that fits, with a legend."""
