"""Tables and shapes written as files that are safe to open."""
