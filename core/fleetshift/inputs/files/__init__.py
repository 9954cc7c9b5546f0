"""From the bytes of any container to tables of text, or to shapes."""
