"""The booking history: every row that was read, and what each one counts as."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.inputs.outages import outage_days
from fleetshift.inputs.polls.log import NEEDS_TRIPS, PositionLog, iso
from fleetshift.inputs.positions import Position
from fleetshift.inputs.reasons import LOG_WORDING, NO_CAR_TAKEN, TOLD_BY_THE_END, WORDING, Reason
from fleetshift.inputs.screening import screen, utc
from fleetshift.inputs.times import local_time
from fleetshift.runtime.arrays import Flags
from fleetshift.runtime.errors import InputError

CORE = ["vehicle_id", "start_time", "end_time", "start_lat", "start_lon", "end_lat", "end_lon"]
OPTIONAL = [
    *("revenue", "driving_minutes", "parking_minutes", "distance_km", "start_level", "end_level", "electric"),
    *("start_address", "end_address", "start_station", "end_station", "priority"),
]
KNOWN_AT_END = [
    *("end_time", "end_lat", "end_lon", "end_level", "end_address", "end_station"),
    *("revenue", "driving_minutes", "parking_minutes", "distance_km"),
]
NO_CHANGE = "no pick-up or return"
PROVENANCE = ["file", "row", "booking_id"]


@dataclass(frozen=True, eq=False)
class Bookings:
    """A screened history. Make one with `read_inputs` or `from_table`, and treat its tables as read-only."""

    rows: pd.DataFrame
    """Every row by start time, unscreened. `stated` is the `Reason` that the export itself gives."""
    timezone: str
    centre: Position | None = None
    """A point in the city that is meant, where the export covers several."""
    known_until: pd.Timestamp | None = None
    """The moment given to `as_of`."""
    log: PositionLog | None = None
    """The position log that the rows follow from. Unless it `has_trips`, they are pick-ups without an end."""

    @classmethod
    def from_table(cls, frame: pd.DataFrame, timezone: str) -> "Bookings":
        """From a table with the columns of `table`. Times without a zone are local."""
        rows = frame[[name for name in (*CORE, *OPTIONAL, *PROVENANCE, "stated") if name in frame]]
        rows = rows.assign(
            vehicle_id=frame.reindex(columns=["vehicle_id"])["vehicle_id"].astype("str"),
            stated=frame["stated"] if "stated" in frame else np.int8(Reason.KEPT),
            **{name: _zoned(frame[name], timezone) for name in CORE[1:3]},
            **{name: frame[name].astype(float) for name in CORE[3:]},
        )
        if not rows["start_time"].is_monotonic_increasing:
            rows = rows.iloc[np.argsort(utc(rows["start_time"]), kind="stable")]
        return cls(_without_empty_columns(rows.reset_index(drop=True)), timezone)

    def as_of(self, moment: str | datetime) -> "Bookings":
        """What was known at that moment: later rows are gone, and rentals under way have no end yet."""
        moment = local_time(moment, self.timezone)
        if self.known_until is not None and moment >= self.known_until:
            return self
        known = self.log.last_poll(moment) if self.log else moment
        rows = self.rows.iloc[: int((self.rows["start_time"] <= known).sum())]
        ended = rows["end_time"] <= known
        undecided = ~ended & rows["stated"].isin(TOLD_BY_THE_END)
        rows = rows.assign(
            stated=rows["stated"].mask(undecided, Reason.KEPT.value),
            **{name: rows[name].where(ended) for name in KNOWN_AT_END if name in rows},
        )
        if self.log:
            rows = rows[ended | (rows["stated"] != Reason.FIRST_SEEN)].reset_index(drop=True)
        log = self.log and self.log.as_of(moment)
        return replace(self, rows=_without_empty_columns(rows), known_until=moment, log=log)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The rentals by start time: the columns of `CORE`, and those of `OPTIONAL` that are known."""
        return _rows_where(self.rows[self._columns], self._counted_as(Reason.KEPT))

    @cached_property
    def movements(self) -> pd.DataFrame:
        """Every row in which a car was taken, with `rental` False for those that `table` lacks.

        Positions that cannot be trusted are NaN. A row ends no earlier than it starts and no later than
        the car's next row starts; only a car's last row can lack an end.
        """
        verdicts = self._verdicts
        rows = self.rows[self._columns].assign(rental=self._counted_as(Reason.KEPT))
        next_start = verdicts["next_start"].dt.tz_localize("UTC").dt.tz_convert(self.timezone)
        cut_short = next_start.notna() & ~(rows["end_time"] <= next_start)
        end = rows["end_time"].mask(cut_short, next_start)
        rows["end_time"] = end.mask(end < rows["start_time"], rows["start_time"])
        end_known = verdicts["end_located"] & ~self._counted_as(Reason.OVERLAP)
        for side, known in (("start", verdicts["start_located"]), ("end", end_known)):
            if not known.all():
                for name in (f"{side}_lat", f"{side}_lon"):
                    rows[name] = rows[name].where(known)
        return _rows_where(rows, ~self._counted_as(*NO_CAR_TAKEN))

    @cached_property
    def set_aside(self) -> pd.DataFrame:
        """The rows that are not rentals, each with its `reason` and, if read from one, its file and row."""
        aside = ~self._counted_as(Reason.KEPT)
        columns = [name for name in PROVENANCE if name in self.rows] + self._columns
        rows = _rows_where(self.rows[columns], aside)
        wording = WORDING | LOG_WORDING if self.log else WORDING
        reasons = self._verdicts["reason"][aside].map(wording).astype("str").reset_index(drop=True)
        return pd.concat([reasons, rows], axis="columns")

    @cached_property
    def outage_days(self) -> tuple[date, ...]:
        """Local days on which the service or its logging was down. They are no days of low demand."""
        return outage_days(self.rows["start_time"][~self._counted_as(*NO_CAR_TAKEN, Reason.FIRST_SEEN)])

    def out_of_service_at(self, moment: pd.Timestamp) -> "pd.Series[str]":
        """The vehicles that a position log had last listed as out of service."""
        rows = self.rows[self.rows["stated"] == Reason.OUT_OF_SERVICE]
        return rows["vehicle_id"][(rows["start_time"] <= moment) & ~(rows["end_time"] <= moment)]

    @property
    def has_vehicle_ids(self) -> bool:
        return bool(self.table["vehicle_id"].notna().any())

    @property
    def knows_supply(self) -> bool:
        """Whether anything tells where cars stood."""
        return self.log is not None or self.has_vehicle_ids

    @property
    def has_trips(self) -> bool:
        """False for a log that cannot join pick-ups to drop-offs."""
        return self.log is None or self.log.has_trips

    def require_trips(self) -> None:
        """Refuse work that must know where customers go."""
        if self.log and not self.has_trips:
            raise InputError(f"{self.log.why_no_trips} {NEEDS_TRIPS}")

    @property
    def headline(self) -> str:
        table = self.table
        if table.empty:
            return f"None of the {len(self.rows):,} rows is a usable rental."
        vehicles = f" by {table['vehicle_id'].nunique():,} vehicles" if self.has_vehicle_ids else ""
        first, last = (f"{time.day} {time:%B %Y}" for time in table["start_time"].iloc[[0, -1]])
        period = f"on {first}" if first == last else f"from {first} to {last}"
        if self.log:
            found = f"{len(table):,} bookings{vehicles}"
            if not self.has_trips:
                found = f"{len(table):,} pick-ups and {len(self.log.drop_offs):,} drop-offs"
            return f"{found} {period}, found in {len(self.log.polls):,} polls of a position log."
        aside = f"{len(self.rows) - len(table):,} of {len(self.rows):,} rows set aside"
        return f"{len(table):,} bookings{vehicles} {period}; {aside}."

    def summary(self) -> dict[str, Any]:
        """What was read, in plain types."""
        table = self.table
        minutes = pd.Series(
            (utc(table["end_time"]) - utc(table["start_time"])) / np.timedelta64(1, "m")
        ).median()
        centre = [round(float(table[name].median()), 6) for name in ("start_lat", "start_lon")]
        # A trip to an unlisted station cannot be used, but is part of the period all the same.
        happened = self._counted_as(Reason.KEPT, Reason.UNKNOWN_STATION)
        summary = {
            "rows": len(self.rows),
            "bookings": len(table),
            "vehicles": int(table["vehicle_id"].nunique()) if self.has_vehicle_ids else None,
            "first_start": iso(self.rows["start_time"][happened].min()),
            "last_end": iso(self.rows["end_time"][happened].max()),
            "timezone": self.timezone,
            "centre": None if table.empty else centre,
            "median_minutes": None if pd.isna(minutes) else round(float(minutes), 2),
            "set_aside": {
                str(why): int(rows) for why, rows in self.set_aside["reason"].value_counts().items()
            },
            "outage_days": [day.isoformat() for day in self.outage_days],
        }
        return summary | self._log_summary(self.log, summary["set_aside"]) if self.log else summary

    def _log_summary(self, log: PositionLog, aside: Any) -> dict[str, Any]:
        """The rows are the log's own, most of which only show that nothing has happened."""
        aside = dict((Counter(aside) + Counter(log.rows_aside)).most_common())
        return {
            "rows": log.rows,
            "vehicles": int(self.rows["vehicle_id"].nunique()) or None,
            "centre": [round(degrees, 6) for degrees in log.centre],
            "set_aside": aside | {NO_CHANGE: max(log.rows - len(self.table) - sum(aside.values()), 0)},
            "log": log.summary(),
        }

    @cached_property
    def _verdicts(self) -> pd.DataFrame:
        unfinished = self.known_until is not None or not self.has_trips
        return screen(self.rows, self.centre, keep_under_way=unfinished, from_a_log=self.log is not None)

    def _counted_as(self, *reasons: Reason) -> Flags:
        return np.asarray(
            np.logical_or.reduce([self._verdicts["reason"].to_numpy() == int(each) for each in reasons])
        )

    @property
    def _columns(self) -> list[str]:
        return CORE + [name for name in OPTIONAL if name in self.rows]


def _zoned(times: "pd.Series[Any]", timezone: str) -> "pd.Series[pd.Timestamp]":
    times = times if times.dtype.kind == "M" else pd.to_datetime(times, format="ISO8601")
    if times.dt.tz is None:
        times = times.dt.tz_localize(
            timezone, ambiguous=np.ones(len(times), bool), nonexistent="shift_forward"
        )
    return times.dt.tz_convert(timezone).dt.as_unit("us")


def _without_empty_columns(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop(columns=[name for name in OPTIONAL if name in rows and rows[name].isna().all()])


def _rows_where(rows: pd.DataFrame, wanted: Flags) -> pd.DataFrame:
    """Column by column, which is several times faster on millions of rows than masking the table."""
    if wanted.all():
        return rows
    return pd.DataFrame({name: column.array[wanted] for name, column in rows.items()}, copy=False)
