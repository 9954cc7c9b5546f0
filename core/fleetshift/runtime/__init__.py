"""How long work runs: progress, cancelling, and child processes that can be killed."""
