"""What the trips earned: in which currency, and which of them a membership paid for."""

import re

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.kinds import units
from fleetshift.inputs.kinds.trip_labels import label_columns
from fleetshift.inputs.report import quoted
from fleetshift.inputs.values.cells import folded, trimmed
from fleetshift.runtime.arrays import Flags, Floats

_CODES = (
    "EUR USD GBP CHF PLN SEK NOK DKK CZK HUF RON CAD AUD NZD SGD MXN BRL ARS CLP COP JPY CNY KRW INR ILS TRY"
)
_SIGNS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "zł": "PLN", "kč": "CZK", "ft": "HUF"}
_SIGNS |= {code.lower(): code for code in _CODES.split()}
_SHARED_SIGNS = {
    "$": {
        "": "USD",
        "CA": "CAD",
        "AU": "AUD",
        "NZ": "NZD",
        "SG": "SGD",
        "MX": "MXN",
        "AR": "ARS",
        "CL": "CLP",
    },
    "kr": {"SE": "SEK", "NO": "NOK", "DK": "DKK", "IS": "ISK"},
    "¥": {"": "JPY", "CN": "CNY"},
}
"""By country."""
_REAL_TRIP_SECONDS = 180


def revenue(columns: MappedTable, seconds: Floats, rentals: Flags, timezone: str) -> Floats:
    """Each trip's revenue; NaN where the tariff is to value it. Sets the table's currency."""
    amounts = units.money(columns, "revenue", seconds, timezone)
    foreign = _settle_currency(columns, units.country(timezone))
    covered = _covered(columns, amounts == 0, rentals & (seconds > _REAL_TRIP_SECONDS) & ~np.isnan(amounts))
    return np.where(foreign | covered, np.nan, amounts)


def _settle_currency(columns: MappedTable, country: str | None) -> Flags:
    """From a column of codes, the amounts, their name or the file's head. Gives the rows in another."""
    for sample in columns.samples:
        codes = {label.upper() for label in sample.labels}
        is_named = re.search(r"currenc|wae?hrung|devise|moneda|valuta|waluta", folded(sample.name))
        if codes and all(code in _CODES.split() or (is_named and len(code) == 3) for code in codes):
            stated = trimmed(columns.table.cells[sample.name]).str.upper()
            columns.currency = str(stated.mode().iloc[0])
            foreign = (stated.notna() & (stated != columns.currency)).to_numpy()
            if foreign.any():
                columns.caveat(
                    f"{foreign.sum():,} trips were paid in {quoted(stated[foreign], 5)} and not in "
                    f"{columns.currency}. They are valued by the tariff."
                )
            return foreign
    amounts = columns.sample("revenue")
    header = [text for key, text in columns.table.metadata.items() if "currency" in key.lower()]
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", amounts.name)
    for sign in re.findall(r"[€$£¥]|[^\W\d_]+", " ".join([*amounts.values[:50], name, *header]).lower()):
        shared = _SHARED_SIGNS.get(sign, {})
        columns.currency = columns.currency or _SIGNS.get(sign) or shared.get(country or "") or shared.get("")
    return np.zeros(len(columns.index), bool)


def _covered(columns: MappedTable, free: Flags, judged: Flags) -> Flags:
    """The free trips of customers who seldom pay by the trip. A free trip here and there is a gift."""
    if (free & judged).sum() < 5:
        return np.zeros(len(free), bool)
    covered, whose = free & (free[judged].mean() > 0.5), ""
    for sample in label_columns(columns):
        groups = trimmed(columns.table.cells[sample.name])
        tally = pd.Series(free, columns.index)[judged].groupby(groups[judged]).agg(["sum", "mean"])
        members = tally.index[(tally["sum"] >= 5) & (tally["mean"] > 0.7)]
        if len(members):
            covered |= free & groups.isin(members).to_numpy()
            whose = f", as for {quoted(members, 4)} in '{sample.name}'"
            break
    if covered.any():
        columns.caveat(
            f"'{columns.sample('revenue').name}' is 0 on {covered.sum():,} trips{whose}. A membership is "
            "taken to cover them, so they are valued by the tariff in the settings, and not at nothing."
        )
    return np.asarray(covered)
