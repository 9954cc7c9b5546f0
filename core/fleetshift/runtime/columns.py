"""A table for work that is repeated thousands of times, as a simulated night's plan is.

Each operation on a pandas table costs 20 to 500 microseconds however small the table is, and a plan
takes hundreds of them. What users see is still a pandas table.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray


class Columns:
    """Named arrays of equal length. Treat them as read-only."""

    def __init__(self, **columns: Any) -> None:
        self._columns = columns

    @classmethod
    def of(cls, table: pd.DataFrame, *names: str) -> "Columns":
        """Those of these columns that the table has."""
        return cls(**{name: table[name].to_numpy() for name in names if name in table})

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def __getitem__(self, name: str) -> NDArray[Any]:
        column: NDArray[Any] = self._columns[name]
        return column

    def rows(self, rows: ArrayLike) -> "Columns":
        """By their numbers, or by a flag for each."""
        chosen = np.asarray(rows)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.intp, copy=False)
        return Columns(**{name: column[chosen] for name, column in self._columns.items()})

    def assign(self, **columns: Any) -> "Columns":
        """With these columns added or replaced. A single value fills its column."""
        filled = {name: np.full(len(self), each) for name, each in columns.items() if np.isscalar(each)}
        return Columns(**self._columns | columns | filled)

    def then(self, other: "Columns") -> "Columns":
        """With the rows of a table that has at least the same columns."""
        return Columns(**{name: np.concatenate([own, other[name]]) for name, own in self._columns.items()})

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._columns)
