"""Day problems: the one solver, and each paper's way to pose a problem for it."""
