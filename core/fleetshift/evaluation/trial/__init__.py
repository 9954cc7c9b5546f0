"""The randomised trial: moves that were made, beside moves that were drawn to be left undone."""
