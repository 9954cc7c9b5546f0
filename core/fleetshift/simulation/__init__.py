"""The fleet simulator, and the backtests and sweeps that run on it."""
