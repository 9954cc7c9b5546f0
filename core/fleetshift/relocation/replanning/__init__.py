"""The rest of a running shift."""
