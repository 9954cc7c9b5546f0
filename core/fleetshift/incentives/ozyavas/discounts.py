"""What a customer saves by walking to another pick-up or from another drop-off.

A scheme takes the walks of all trips that one customer could be offered, and returns the discount of each.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetshift.runtime.arrays import Floats, Integers

Scheme = Callable[[Integers, Floats], Floats]
"""From the number of changed ends and the minutes walked, to the share of the fare saved."""


@dataclass(frozen=True)
class PerChange:
    """The same share off for each changed end. With the paper's half, changing both is free."""

    share: float = 0.5

    def __call__(self, changed_ends: Integers, walked: Floats) -> Floats:
        return np.asarray(np.minimum(self.share * changed_ends, 1.0))


def by_distance(changed_ends: Integers, walked: Floats) -> Floats:
    """Section 4.2.5: no walk costs the full fare, the customer's longest walk is free, and so in between."""
    return np.asarray(walked / (walked.max() or 1.0))
