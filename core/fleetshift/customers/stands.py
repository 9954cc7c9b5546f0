"""Where cars stood ready to be booked: the idle spells, with what the history leaves open filled in."""

import numpy as np
import pandas as pd

from fleetshift.domain.fleet import presumed_in_service
from fleetshift.history.city import City
from fleetshift.history.idle_spells import SAME_PLACE_KM, idle_spells
from fleetshift.runtime.arrays import Floats
from fleetshift.settings.operations import Service


def hours_since(times: "pd.Series[pd.Timestamp]", origin: pd.Timestamp) -> Floats:
    return np.asarray((times - origin).dt.total_seconds() / 3600)


def list_stands(city: City, service: Service) -> pd.DataFrame:
    """Columns: vehicle, x, y, since and until (hours after `city.first`), by vehicle and time.

    `removed` marks a stand that ends because staff took the car away or it went out of service.

    A car that is next taken elsewhere was moved at an unknown time, so the two places share the spell in
    proportion to their usual waits. A car that is presumed out of service keeps only a usual
    wait at either end.
    """
    spells = _spells_through_outages(city)
    since, until = (hours_since(spells[name], city.first) for name in ("since", "until"))
    x, y = city.plane.xy(spells["lat"], spells["lon"])
    next_x, next_y = city.plane.xy(spells["next_lat"], spells["next_lon"])
    length, reappears = until - since, np.isfinite(next_x)
    moved = np.hypot(next_x - x, next_y - y) > SAME_PLACE_KM * 1000
    cell = spells["cell"].to_numpy()
    next_cell = cell.copy()
    next_cell[moved] = city.locate(spells["next_lat"][moved], spells["next_lon"][moved])

    ended_by = spells["ended_by"]
    usual = _usual_waits(city, cell, length, (ended_by == "rental").to_numpy())
    wait, next_wait = usual[cell], usual[next_cell]
    away = ~presumed_in_service(length, service, ended_by == "rental")
    split = moved | away
    leaves = since + np.where(away, wait, length * wait / (wait + next_wait))
    returns = np.where(away, until - next_wait, leaves)
    first = {"x": x, "y": y, "since": since, "until": np.where(split, leaves, until)}
    second = {"x": next_x, "y": next_y, "since": returns, "until": until}
    parts = [
        pd.DataFrame(first).assign(removed=split | (ended_by == "staff")),
        pd.DataFrame(second).assign(removed=False)[split & reappears],
    ]
    stands = pd.concat(parts).sort_index(kind="stable")
    return stands.assign(vehicle=spells["vehicle"].to_numpy()[stands.index]).reset_index(drop=True)


def occupied_spots(stands: pd.DataFrame) -> Floats:
    """Rows of x, y, since and until for which at least one car stood on a spot, such as a station."""
    x, y, since, until = (stands[name].to_numpy() for name in ("x", "y", "since", "until"))
    spot = pd.factorize(np.round(x) * 2**26 + np.round(y))[0]
    order = np.lexsort((since, spot))
    spot, since = spot[order], since[order]
    latest = pd.Series(until[order]).groupby(spot).cummax().to_numpy()
    opens = np.ones(len(spot), dtype=bool)
    opens[1:] = (spot[1:] != spot[:-1]) | (since[1:] > latest[:-1])
    return np.column_stack([x[order[opens]], y[order[opens]], since[opens], latest[np.roll(opens, -1)]])


def _spells_through_outages(city: City) -> pd.DataFrame:
    """Cars do not vanish in an outage: afterwards they stand where they are next taken."""
    if not any(day >= city.first.date() for day in city.bookings.outage_days):
        return city.spells
    spells = idle_spells(city.bookings.movements, city.first, city.last, ())
    return spells.assign(cell=city.locate(spells["lat"], spells["lon"]))


def _usual_waits(city: City, cell: np.ndarray, hours: Floats, booked: np.ndarray) -> Floats:
    """Mean hours until a booking around each cell. The last entry, for places outside, is the city's."""
    overall = max(float(hours[booked].mean()), 0.1) if booked.any() else 24.0
    counted = booked & (cell >= 0)
    total, count = (
        city.neighbourhoods @ np.bincount(cell[counted], weights, len(city.cells))
        for weights in (hours[counted], None)
    )
    return np.append((total + overall) / (count + 1), overall)
