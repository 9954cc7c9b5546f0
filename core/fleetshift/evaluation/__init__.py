"""Whether it pays: the backtest, what-if, and the review of issued plans."""
