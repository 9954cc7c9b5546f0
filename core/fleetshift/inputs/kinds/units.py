"""Quantities in Fleetshift's units. A unit that nobody states is found by comparing with the trips."""

import numpy as np
import pandas as pd

from fleetshift.inputs.columns.fields import DISTANCE_UNITS, TIME_UNITS
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.times import zone_city
from fleetshift.inputs.values.durations import counts, spelled_seconds
from fleetshift.inputs.values.numbers import Numbers
from fleetshift.runtime.arrays import Floats
from fleetshift.settings.reading import Unit

SECONDS_IN: dict[Unit, float] = {"hours": 3600, "minutes": 60, "seconds": 1, "milliseconds": 0.001}
KM_IN: dict[Unit, float] = {"km": 1, "miles": 1.609344, "metres": 0.001}

_MILE_COUNTRIES = ("US", "GB", "PR")
_CENT_COUNTRIES = "AT AU BE BG CA CH CY DE EE ES FI FR GB GR HR IE IT LT LU LV MT NL NZ PL PT SG SI SK US"
"""Where a minute costs about one whole unit of the currency, or less."""
_STRAIGHT_KMH = (0.9, 54)
"""The median straight-line speed of rentals. The bounds are sixtyfold apart, so only one unit fits."""


def seconds(columns: MappedTable, field: str, rental_seconds: Floats | None, direct_km: Floats) -> Floats:
    """A length of time. Its unit is the largest that fits into the rentals, or gives a likely speed."""
    cells = columns.cells(field)
    spelled = spelled_seconds(cells)
    if spelled.count() > cells.count() / 2:
        return np.asarray(spelled, float)
    values = np.asarray(columns.counted(field, counts(cells, columns.decimal_mark)), float)
    unit = columns.stated_unit(field)
    if unit is None and not (values > 0).any():
        return values
    if unit is None:
        unit = _by_speed(values, direct_km) if rental_seconds is None else _by_fit(values, rental_seconds)
        if unit is None and rental_seconds is None:
            ways = " or ".join(
                columns.option(field, "--unit", each) for each in ("seconds", "minutes", "hours")
            )
            raise columns.error(
                f"the unit of '{columns.sample(field).name}' is not stated. Give {ways}.", "units"
            )
        _note_unit(columns, field, unit)
    return np.asarray(values * SECONDS_IN[unit] if unit else np.full(len(values), np.nan))


def kilometres(columns: MappedTable, field: str, direct_km: Floats, timezone: str) -> Floats:
    """A distance, in the unit in which the most direct trips are a little longer than the straight line."""
    values = columns.numbers(field).to_numpy()
    unit = columns.stated_unit(field)
    if unit is None and (values > 0).any():
        moved = (direct_km > 0.5) & (values > 0)
        if moved.sum() >= 3:
            direct = np.quantile(values[moved] / direct_km[moved], 0.2)
            units = [
                each for each in DISTANCE_UNITS if each != "miles" or country(timezone) in _MILE_COUNTRIES
            ]
            fitting = [each for each in units if 0.5 < direct * KM_IN[each] < 8]
            unit = next(
                (each for each in fitting if direct * KM_IN[each] > 0.97), fitting[-1] if fitting else None
            )
        else:
            unit = "metres" if np.median(values[values > 0]) > 300 else "km"
        _note_unit(columns, field, unit)
    return np.asarray(np.where(values >= 0, values, np.nan) * (KM_IN[unit] if unit else np.nan))


def money(columns: MappedTable, field: str, rental_seconds: Floats, timezone: str) -> Floats:
    """Revenue. Whole numbers that would make a minute cost over 4 euros or the like are cents."""
    values = columns.numbers(field).to_numpy()
    unit = columns.stated_unit(field)
    paid = (values > 0) & (rental_seconds > 0)
    if unit is None and paid.any() and (values[paid] % 1 == 0).all():
        dear = np.median(values[paid] / rental_seconds[paid]) * 60 > 4
        is_mds = columns.sample(field).name in ("actual_cost", "standard_cost")
        unit = "cents" if is_mds or (dear and country(timezone) in _CENT_COUNTRIES.split()) else "whole"
        if dear or is_mds:
            _note_unit(columns, field, unit)
    return np.asarray(values / 100 if unit == "cents" else values)


def percent(columns: MappedTable, field: str) -> Numbers:
    """A level from 0 to 100. GBFS calls it percent and means a fraction, so the values outrank the name."""
    values = columns.numbers(field)
    unit = columns.chosen_unit(field)
    is_fraction = 0 < values.max() < 1.2 or values.between(0, 1, "neither").sum() > (values >= 1).sum()
    if unit is None and is_fraction and not columns.sample(field).values.str.contains("%").any():
        unit = "fraction"
        _note_unit(columns, field, unit)
    values = (values * 100).round(9) if unit == "fraction" else values
    if (impossible := (values < 0) | (values > 100)).any():
        columns.note(
            f"{impossible.sum():,} values of '{columns.sample(field).name}' are not from 0 to 100 and "
            "count as unknown."
        )
    return pd.Series(values.mask(impossible))


def _by_fit(values: Floats, rental_seconds: Floats) -> Unit | None:
    both = (values > 0) & (rental_seconds >= 0)
    fits = (
        unit
        for unit in TIME_UNITS
        if (values[both] * SECONDS_IN[unit] <= 1.5 * rental_seconds[both]).mean() > 0.7
    )
    return next(fits, None) if both.any() else None


def _by_speed(values: Floats, direct_km: Floats) -> Unit | None:
    moved = (values > 0) & (direct_km > 0.3)
    if not moved.any():
        return None
    kmh = {unit: np.median(direct_km[moved] / values[moved]) * 3600 / SECONDS_IN[unit] for unit in TIME_UNITS}
    return next((unit for unit in TIME_UNITS if _STRAIGHT_KMH[0] <= kmh[unit] < _STRAIGHT_KMH[1]), None)


def _note_unit(columns: MappedTable, field: str, unit: Unit | None) -> None:
    read = {None: "does not fit the trips in any unit and was left out", "whole": "was read as whole amounts"}
    read |= {"fraction": "was read as running from 0 to 1"}
    text = read.get(unit, f"was read in {unit}")
    columns.note(
        f"'{columns.sample(field).name}' {text}. To change that, give "
        f"{columns.option(field, '--unit', 'UNIT')}."
    )


def country(timezone: str) -> str | None:
    city = zone_city(timezone)
    return city.country if city else None
