"""The spells for which each car stood parked between one trip and the next."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.polls.log import LogKind, PositionLog

SAME_PLACE_KM = 0.3
"""A car that sets off further than this from where it was left has been moved; nearer is GPS drift."""
FIRST_SEEN_WITHIN = pd.Timedelta(days=3)
"""A car first booked this soon after the history begins is taken to have stood there from the start."""
ENDINGS = pd.CategoricalDtype(["rental", "staff", "open"])


def idle_spells(
    movements: pd.DataFrame, first: pd.Timestamp, last: pd.Timestamp, outage_starts: Sequence[pd.Timestamp]
) -> pd.DataFrame:
    """One row per spell that overlaps `first` to `last`, by vehicle and time.

    Columns: vehicle (a number, see `vehicle_numbers`), lat, lon, since, until, and
    - ended_by: "rental" if a customer took the car there at `until`; "staff" if it was next taken elsewhere
      or not by a customer, so that it left at some time up to `until`; "open" if the history or an outage cut
      the spell off, so that its length is a lower bound;
    - next_lat, next_lon: where the car was next taken, if known;
    - began_earlier: the car was there before the history begins, and `since` is that beginning.
    """
    vehicle = vehicle_numbers(movements["vehicle_id"])
    order = np.argsort(vehicle, kind="stable")[(vehicle < 0).sum() :]
    columns = ["start_time", "end_time", "start_lat", "start_lon", "end_lat", "end_lon", "rental"]
    trips, beginning = movements[columns].iloc[order], movements["start_time"].min()
    in_the_first_poll = (trips["end_time"] == beginning) & trips["start_lat"].isna()
    trips = trips.assign(vehicle=vehicle[order], began_earlier=in_the_first_poll)
    trips = _with_arrivals_before_history(trips.reset_index(drop=True), beginning)
    following = (
        trips[["start_time", "start_lat", "start_lon"]].shift(-1).where(trips["vehicle"].diff(-1) == 0)
    )

    moved_km = straight_km(trips["end_lat"], trips["end_lon"], following["start_lat"], following["start_lon"])
    rented = trips["rental"].shift(-1, fill_value=False) & (moved_km <= SAME_PLACE_KM)
    cut_off = _next_break(trips["end_time"], [*outage_starts, last])
    ended = following["start_time"] <= cut_off
    spells = pd.DataFrame(
        {
            "vehicle": trips["vehicle"],
            "lat": trips["end_lat"],
            "lon": trips["end_lon"],
            "since": trips["end_time"],
            "until": following["start_time"].where(ended, cut_off),
            "ended_by": pd.Categorical.from_codes(np.where(ended, np.where(rented, 0, 1), 2), dtype=ENDINGS),
            "next_lat": following["start_lat"].where(ended),
            "next_lon": following["start_lon"].where(ended),
            "began_earlier": trips["began_earlier"],
        },
        copy=False,
    )
    wanted = spells["lat"].notna() & (spells["since"] <= last) & (spells["until"] >= first)
    return spells[wanted].reset_index(drop=True)


def anonymous_spells(log: PositionLog, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    """The same table from a log without lasting ids, in which each spell counts as a vehicle of its own.

    Counts at a station do not tell since when a vehicle had stood there.
    """
    stays = log.stays[(log.stays["since"] <= last) & ~(log.stays["until"] < first)].reset_index(drop=True)
    ended = stays["until"] <= last
    return stays[["lat", "lon", "since"]].assign(
        vehicle=stays.index,
        until=stays["until"].where(ended, last),
        ended_by=pd.Categorical.from_codes(
            np.where(ended, np.where(stays["booked"], 0, 1), 2), dtype=ENDINGS
        ),
        next_lat=np.nan,
        next_lon=np.nan,
        began_earlier=~stays["arrived"] | (log.kind == LogKind.STATION_COUNTS),
    )


def vehicle_numbers(vehicle_ids: "pd.Series[str]") -> np.typing.NDArray[np.intp]:
    """Number the vehicles from 0 in order of appearance; -1 where the id is missing."""
    return pd.factorize(vehicle_ids)[0]


def _with_arrivals_before_history(trips: pd.DataFrame, beginning: pd.Timestamp) -> pd.DataFrame:
    firsts = trips.drop_duplicates("vehicle")
    firsts = firsts[
        (firsts["start_time"] > beginning) & (firsts["start_time"] - FIRST_SEEN_WITHIN < beginning)
    ]
    arrivals = firsts.assign(
        end_time=beginning, end_lat=firsts["start_lat"], end_lon=firsts["start_lon"], began_earlier=True
    )
    return pd.concat([arrivals, trips]).sort_values("vehicle", kind="stable", ignore_index=True)


def _next_break(
    times: "pd.Series[pd.Timestamp]", breaks: Sequence[pd.Timestamp]
) -> "pd.Series[pd.Timestamp]":
    """For each time, the first of the ascending `breaks` after it, or else the last."""
    moments = pd.DatetimeIndex(list(breaks)).as_unit("us")
    following = moments.searchsorted(times.fillna(breaks[-1]).dt.as_unit("us"), side="right")
    return pd.Series(moments[np.minimum(following, len(moments) - 1)], index=times.index)
