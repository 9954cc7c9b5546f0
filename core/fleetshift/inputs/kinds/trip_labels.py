"""What an export itself says about its rows: cancelled, staff move, still running, electric, priority."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.reasons import WORDING, Reason
from fleetshift.inputs.report import quoted
from fleetshift.inputs.values.cells import flags, folded, per_value
from fleetshift.inputs.values.numbers import numbers
from fleetshift.inputs.values.statuses import meaning
from fleetshift.runtime.arrays import Flags

_REASONS = {
    "no movement": Reason.NO_MOVEMENT,
    "cancelled": Reason.CANCELLED,
    "staff": Reason.STAFF_MOVE,
    "finished": Reason.KEPT,
    "reserved": Reason.CANCELLED,
    "running": Reason.NOT_FINISHED,
}
_MEANINGS = {"customer_type": ("staff",), "trip_type": ("cancelled", "staff"), "status": tuple(_REASONS)}
_URGENT = ("high", "priority", "vip", "urgent", "hoch", "haute", "alta", "hoog")


def stated_reasons(columns: MappedTable) -> NDArray[np.int8]:
    """The `Reason` that each row is labelled with."""
    stated = np.zeros(len(columns.index), np.int8)

    def label(rows: Flags, reason: Reason) -> None:
        stated[rows & (stated != Reason.CANCELLED)] = reason

    for field, meanings in _MEANINGS.items():
        if field not in columns:
            continue
        codes, values = pd.factorize(columns.cells(field))
        reasons = np.array(
            [_REASONS.get(meaning(value, *meanings) or "", 0) for value in [*values, ""]], np.int8
        )
        for reason in map(Reason, np.unique(reasons[reasons > 0])):
            rows = reasons[codes] == reason
            # Where most rows are "active" or "reserved", the word describes an account or a way to book.
            if rows.mean() < 0.9 or len(rows) < 20 or reason == Reason.CANCELLED:
                label(rows, reason)
                listed = quoted(values[reasons[:-1] == reason], 6)
                columns.note(f"{listed} in '{columns.sample(field).name}' counts as: {WORDING[reason]}.")
    if "staff" in columns:
        label((flags(columns.cells("staff")) == 1).to_numpy(), Reason.STAFF_MOVE)
    if "cancelled" in columns:
        cells = columns.cells("cancelled")
        dated = cells.str.contains(r"[1-9]") & columns.sample("cancelled").holds("date")
        label(((flags(cells) == 1) | dated).to_numpy(), Reason.CANCELLED)
    return stated


def electric(columns: MappedTable) -> "pd.Series[float]":
    """1 or 0 from a yes-or-no column or from the name of the engine; NaN where it does not say."""
    cells = columns.cells("electric")
    engines = {"combustion": 0.0, "electric": 1.0}
    named = per_value(cells, lambda value: engines.get(meaning(value, *engines) or ""), float)
    return flags(cells).fillna(named)


def priority(columns: MappedTable) -> "pd.Series[bool]":
    cells = columns.cells("priority")
    urgent = per_value(cells, lambda value: folded(value) in _URGENT, float)
    return (flags(cells) == 1) | (numbers(cells) > 0) | (urgent == 1)
