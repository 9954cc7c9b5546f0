"""From a column of text to numbers, times, points and flags."""
