"""What an export itself says about its rows: cancelled, staff move, still running, electric, priority."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetshift.inputs.columns.contents import Sample
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.files.nesting import list_name
from fleetshift.inputs.reasons import WORDING, Reason
from fleetshift.inputs.report import quoted
from fleetshift.inputs.values.cells import Text, flags, folded, per_value, trimmed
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
_NOT_ABOUT_THE_RIDER = {"start", "end", "station", "address", "place", "vehicle", "fuel", "level", "engine"}
_PLACE_OR_REMARK = re.compile(r"city|zone|area|district|neighbo|region|comment|feedback|issue|damage|remark")
_STAFF_ACCOUNT = (
    r"(?i)(tech(ni[a-z]+)?|mech(ani[a-z]+)?|ops|staff|admin|service|maint[a-z]*|rebal[a-z]*|reloc[a-z]*"
    r"|crew|jockey|wartung|werkstatt)([\W_]*\d+|[\W_].*)?"
)
_NO_MEMBERSHIP = re.compile(r"not? (applicable|available|member\w*|plan|pass)|none|unknown|kein\w*|ohne")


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
    listed_as = meaning(list_name(columns.table.path or ""), "cancelled", "staff")
    if listed_as and columns.name.endswith(f"({columns.table.path})"):
        label(np.ones(len(stated), bool), _REASONS[listed_as])
        columns.note(f"by the name of the list, its rows count as: {WORDING[_REASONS[listed_as]]}.")
    if columns.is_open("customer_type"):
        label(_staff_by_values(columns), Reason.STAFF_MOVE)
    if "staff" in columns:
        label((flags(columns.cells("staff")) == 1).to_numpy(), Reason.STAFF_MOVE)
    if "cancelled" in columns:
        cells = columns.cells("cancelled")
        dated = cells.str.contains(r"[1-9]") & columns.sample("cancelled").holds("date")
        label(((flags(cells) == 1) | dated).to_numpy(), Reason.CANCELLED)
    return stated


def label_columns(columns: MappedTable) -> list[Sample]:
    """The columns that may sort the customers into groups, the likeliest first."""
    known = [columns.sample(field) for field in ("customer_type", "trip_type") if field in columns]
    others = [each for each in columns.unused() if each.labels and not each.concepts & _NOT_ABOUT_THE_RIDER]
    others = [each for each in others if not _PLACE_OR_REMARK.search(folded(each.name))]
    return known + sorted(others, key=lambda each: "customer" not in each.concepts)


def _staff_by_values(columns: MappedTable) -> Flags:
    """A minority of rows that a column of any name calls staff, or that staff accounts made."""
    staff = np.zeros(len(columns.index), bool)
    unused, labels = columns.unused(), label_columns(columns)
    accounts = [each for each in unused if "customer" in each.concepts and "type" not in each.concepts]
    for sample in dict.fromkeys([*(each for each in labels if each in unused), *accounts]):
        cells = trimmed(columns.table.cells[sample.name])
        values = pd.Series(cells.dropna().unique(), dtype="str")
        roles = values if sample in labels and len(values) <= 50 else values[:0]
        rows = cells.isin([each for each in roles if meaning(each, "staff") and folded(each) != "empty"])
        if sample in accounts:
            rows |= _staff_accounts(columns, cells, values)
        if 0 < rows.mean() < 0.5:
            staff |= rows.to_numpy()
            reason = WORDING[Reason.STAFF_MOVE]
            columns.note(
                f"{quoted(cells[rows], 6)} in '{sample.name}' counts as: {reason}. If not, give "
                f"{columns.option('customer_type', value='')}."
            )
    return staff


def _staff_accounts(columns: MappedTable, accounts: Text, distinct: Text) -> "pd.Series[bool]":
    """Accounts that never have a membership, if they are named as staff or are the only ones named at all."""
    named = accounts.isin(distinct[distinct.str.fullmatch(_STAFF_ACCOUNT)])
    if "customer_type" not in columns:
        return named
    plans = columns.cells("customer_type")
    member = per_value(plans, lambda plan: not _NO_MEMBERSHIP.fullmatch(folded(plan)), float) == 1
    are_regulars = (
        len(distinct) <= min(50, accounts.count() / 2) and not distinct.str.contains("(?i)guest|anon").any()
    )
    if are_regulars and accounts[member].isna().all():
        return accounts.notna()
    return named & ~accounts.isin(accounts[member & named].unique())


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
