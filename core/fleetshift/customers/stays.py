"""Where cars stood, and for how long: the idle spells, with what the history leaves open filled in."""

import numpy as np
import pandas as pd

from fleetshift.history.city import City
from fleetshift.history.idle_spells import idle_spells, vehicle_numbers
from fleetshift.runtime.arrays import Floats, Rows

LONGEST_HOURS = 21 * 24
"""A car that has stood for longer tells nothing more about its place."""


def hours_since(times: "pd.Series[pd.Timestamp]", origin: pd.Timestamp) -> Floats:
    return np.asarray((times - origin).dt.total_seconds() / 3600)


def list_stays(city: City, rentals: Rows, origin: pd.Timestamp) -> pd.DataFrame:
    """Columns: vehicle, x, y, since and until (hours after `origin`), and booked.

    Each of these rows of `city.rentals` ends one stay. If its car was last seen elsewhere, staff moved it at
    an unknown time, and it is taken to have stood at its new place for as long as is usual there.
    """
    stays = _traced(city, rentals, origin) if city.bookings.has_trips else _anonymous(city, rentals, origin)
    if log := city.bookings.log:
        stays = _between_gaps(stays, *log.watched(origin))
    return stays[(stays["until"] >= 0) & (stays["vehicle"] >= 0)].reset_index(drop=True)


def _traced(city: City, rentals: Rows, origin: pd.Timestamp) -> pd.DataFrame:
    spells = _spells_through_outages(city)
    since, until = (hours_since(spells[name], origin) for name in ("since", "until"))
    rented = (spells["ended_by"] == "rental").to_numpy() & (until - since <= LONGEST_HOURS)
    usual = _usual_waits(city, spells["cell"].to_numpy()[rented], (until - since)[rented])

    taken, ids = city.rentals.iloc[rentals], city.bookings.movements["vehicle_id"].drop_duplicates()
    vehicle = vehicle_numbers(pd.concat([ids, taken["vehicle_id"]]))[len(ids) :]
    at, wait = hours_since(taken["start_time"], origin), usual[taken["start_cell"]]
    ends = pd.Series(np.arange(len(spells)), _keys(spells["vehicle"].to_numpy(), until))
    spell = ends[~ends.index.duplicated()].reindex(_keys(vehicle, at), fill_value=-1).to_numpy()
    booked = np.zeros(len(spells), dtype=bool)
    booked[spell[spell >= 0]] = rented[spell[spell >= 0]]

    placed = ~np.append(booked, False)[spell]
    left, moved = spell[placed & (spell >= 0)], placed & (spell >= 0)
    share = wait[moved] / (wait[moved] + usual[spells["cell"].to_numpy()[left]])
    wait[moved] = np.minimum(wait[moved], share * (until - since)[left])
    until = until.copy()
    until[left] -= wait[moved]
    x, y = city.plane.xy(
        *(np.append(spells[axis], taken[f"start_{axis}"][placed]) for axis in ("lat", "lon"))
    )
    stays = {
        "vehicle": np.append(spells["vehicle"], vehicle[placed]),
        "x": x,
        "y": y,
        "since": np.append(since, (at - wait)[placed]),
        "until": np.append(np.minimum(until, since + LONGEST_HOURS), at[placed]),
        "booked": np.append(booked, np.ones(placed.sum(), dtype=bool)),
    }
    return pd.DataFrame(stays)


def _anonymous(city: City, rentals: Rows, origin: pd.Timestamp) -> pd.DataFrame:
    """A log without lasting ids shows each stay, and a pick-up is the end of one."""
    spells, taken = city.spells, city.rentals.iloc[rentals]
    ends = pd.MultiIndex.from_frame(spells[["until", "lat", "lon"]])
    used = ends.isin(pd.MultiIndex.from_frame(taken[["start_time", "start_lat", "start_lon"]]))
    x, y = city.plane.xy(spells["lat"], spells["lon"])
    since, until = (hours_since(spells[name], origin) for name in ("since", "until"))
    booked = used & (spells["ended_by"] == "rental")
    return spells[["vehicle"]].assign(x=x, y=y, since=since, until=until, booked=booked)


def _between_gaps(stays: pd.DataFrame, begins: Floats, ends: Floats) -> pd.DataFrame:
    """The parts of the stays within these runs of polls. In a gap, no booking could have been seen."""
    first = np.searchsorted(ends, stays["since"])
    parts = (np.searchsorted(begins, stays["until"], side="right") - first).clip(0)
    stay = np.repeat(np.arange(len(stays)), parts)
    run = first[stay] + np.arange(len(stay)) - (np.cumsum(parts) - parts)[stay]
    cut = stays.iloc[stay]
    return cut.assign(
        since=np.maximum(cut["since"], begins[run]),
        until=np.minimum(cut["until"], ends[run]),
        booked=cut["booked"] & (cut["until"] <= ends[run]),
    )


def _keys(vehicle: Rows, hours: Floats) -> Rows:
    return np.asarray(np.round(hours * 3600).astype(np.int64) * 2**24 + vehicle)


def _spells_through_outages(city: City) -> pd.DataFrame:
    """Cars do not vanish in an outage: afterwards they stand where they are next taken."""
    if not any(day >= city.first.date() for day in city.bookings.outage_days):
        return city.spells
    spells = idle_spells(city.bookings.movements, city.first, city.last, ())
    return spells.assign(cell=city.locate(spells["lat"], spells["lon"]))


def _usual_waits(city: City, cell: Rows, hours: Floats) -> Floats:
    """Mean hours until a booking around each cell. The last entry, for places outside, is the city's."""
    overall = max(float(hours.mean()), 0.1) if len(hours) else 24.0
    total, count = (
        city.neighbourhoods @ np.bincount(cell + 1, weights, len(city.cells) + 1)[1:]
        for weights in (hours, None)
    )
    return np.append((total + overall) / (count + 1), overall)
