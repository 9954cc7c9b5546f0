"""Random numbers for compiled code that depend on their arguments alone, so that runs can be paired."""

import numpy as np

from fleetshift.runtime.compiling import step


@step
def lot(first: int, second: int) -> float:
    """A number in [0, 1) that looks random (SplitMix64)."""
    bits = np.uint64(first) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(second) * np.uint64(
        0xD1B54A32D192ED03
    )
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53
