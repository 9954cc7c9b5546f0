"""What a position log tells beyond the bookings that follow from it."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.inputs.positions import Position
from fleetshift.runtime.arrays import Floats


class LogKind(StrEnum):
    STABLE_IDS = "stable ids"
    ROTATING_IDS = "rotating ids"
    NO_IDS = "no ids"
    STATION_COUNTS = "station counts"


_WHY_NO_TRIPS = {
    LogKind.ROTATING_IDS: "The ids in this position log do not last from one trip to the next",
    LogKind.NO_IDS: "This position log has no vehicle ids",
    LogKind.STATION_COUNTS: "This log only counts the vehicles at each station",
}
NEEDS_TRIPS = (
    "That serves the Demand page and the coming days' forecast. Tonight, Incentives, What if, Stations and "
    "Results need trips: a booking export, or a log whose vehicle ids stay the same."
)


@dataclass(frozen=True, eq=False)
class PositionLog:
    """Times carry the city's zone."""

    kind: LogKind
    polls: pd.DatetimeIndex
    """Those that can be trusted."""
    gaps: pd.DataFrame
    """since and until of each time without polls, in which nothing was observed."""
    broken: dict[str, str]
    """The polls that were set aside, by file or time, each with its fault."""
    stays: pd.DataFrame
    """Each time that a vehicle stood free at one place: lat, lon, since, until (NaT while it lasts),
    `arrived` if it was seen to be dropped off, `booked` if a pick-up ended the stay, and the time at which a
    seeming pick-up was `cleared` by the vehicle's return."""
    levels: pd.DataFrame
    """vehicle_id, time and level, by time: each change of a vehicle's fuel or battery. Needs stable ids."""
    rows: int
    rows_aside: dict[str, int]
    """By reason, the rows that were of no use, and those whose change of position was only noise."""
    centre: Position
    """The median of the places at which vehicles stood, or of the stations."""

    @property
    def has_trips(self) -> bool:
        """Whether pick-ups can be joined to drop-offs."""
        return self.kind == LogKind.STABLE_IDS

    @property
    def why_no_trips(self) -> str:
        return f"{_WHY_NO_TRIPS[self.kind]}, so it shows pick-ups, drop-offs and supply, but no trips."

    @property
    def hours(self) -> float:
        """Those that were watched, between the gaps."""
        begins, ends = self.watched(self.polls[0])
        return float((ends - begins).sum())

    @property
    def span(self) -> str:
        return f"from {clock(self.polls[0])} to {clock(self.polls[-1])}"

    @property
    def drop_offs(self) -> pd.DataFrame:
        """The stays whose beginning was seen."""
        return self.stays[self.stays["arrived"]]

    @property
    def minutes_apart(self) -> float:
        return float(np.median((self.polls[1:] - self.polls[:-1]).total_seconds()) / 60)

    def last_poll(self, moment: pd.Timestamp) -> pd.Timestamp:
        """The latest up to that moment; the moment itself if there is none."""
        return min(moment, self.polls[max(int(self.polls.searchsorted(moment, side="right")) - 1, 0)])

    def as_of(self, moment: pd.Timestamp) -> "PositionLog":
        """What the polls up to that moment had shown."""
        known = self.last_poll(moment)
        stays = self.stays[self.stays["since"] <= known].reset_index(drop=True)
        gaps = self.gaps[self.gaps["since"] < known]
        ended, cleared = stays["until"] <= known, stays["cleared"] <= known
        booked = ended & ~cleared & (stays["booked"] | stays["cleared"].notna())
        return replace(
            self,
            polls=self.polls[self.polls <= known],
            gaps=gaps.assign(until=gaps["until"].where(gaps["until"] < known, known)),
            stays=stays.assign(
                until=stays["until"].where(ended), booked=booked, cleared=stays["cleared"].where(cleared)
            ),
            levels=self.levels.iloc[: self.levels["time"].searchsorted(known, side="right")],
        )

    def watched(self, origin: pd.Timestamp) -> tuple[Floats, Floats]:
        """The beginnings and ends of the runs of polls between the gaps, in hours after `origin`."""
        begins, ends = (
            np.asarray((pd.DatetimeIndex(times) - origin).total_seconds() / 3600)
            for times in ([self.polls[0], *self.gaps["until"]], [*self.gaps["since"], self.polls[-1]])
        )
        return begins, ends

    def hours_watched(self, origin: pd.Timestamp, hours: ArrayLike) -> Floats:
        """How long the polls had run, without the gaps, at each of these hours after `origin`."""
        begins, ends = self.watched(origin)
        by_end = np.cumsum(ends - begins)
        edges, totals = np.ravel([begins, ends], "F"), np.ravel([by_end - (ends - begins), by_end], "F")
        return np.asarray(np.interp(np.asarray(hours, float), edges, totals))

    def summary(self) -> dict[str, Any]:
        return {
            "kind": self.kind.value,
            "polls": len(self.polls),
            "first_poll": iso(self.polls[0]),
            "last_poll": iso(self.polls[-1]),
            "minutes_apart": round(self.minutes_apart, 1),
            "drop_offs": len(self.drop_offs),
            "gaps": [[iso(since), iso(until)] for since, until in self.gaps.itertuples(index=False)],
            "broken_polls": self.broken,
        }


def clock(time: pd.Timestamp) -> str:
    return f"{time.day} {time:%B %Y, %H:%M}"


def iso(time: pd.Timestamp) -> str | None:
    return None if pd.isna(time) else time.isoformat(timespec="seconds")
