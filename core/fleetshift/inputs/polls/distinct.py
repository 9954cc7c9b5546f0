"""A log repeats itself, so each of its values is read only once."""

from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.runtime.arrays import Rows


def distinct(columns: MappedTable, *fields: str) -> tuple[Rows, MappedTable]:
    """The first row with each combination of the fields' values, and the place of every row among those."""
    names = [columns.sample(field).name for field in fields if field in columns]
    codes = np.zeros(len(columns.index), np.int32)
    for number, name in enumerate(names):
        own, values = pd.factorize(columns.table.cells[name], use_na_sentinel=False)
        codes = (pd.factorize(codes * np.int64(len(values)) + own)[0] if number else own).astype(np.int32)
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=np.int32(-1)))
    few = copy(columns)
    few.table = replace(columns.table, cells=columns.table.cells[names].iloc[firsts])
    few.index = few.table.cells.index
    return codes, few  # type: ignore[return-value]
