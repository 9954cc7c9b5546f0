"""A comparison of several plans for one day."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Study:
    """A table with a row per plan, and its lesson in one sentence."""

    headline: str
    table: pd.DataFrame

    def summary(self) -> dict[str, Any]:
        return {"headline": self.headline, "rows": self.table.replace(np.nan, None).to_dict("records")}


def staff_levels(most: int, *, count: int, including: int = 0) -> list[int]:
    """About `count` numbers of workers, evenly from none to `most`."""
    return sorted({including, *np.linspace(0, most, count).round().astype(int).tolist()})
