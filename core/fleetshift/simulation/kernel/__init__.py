"""The compiled core of the simulator: plain arrays in, plain arrays out."""
