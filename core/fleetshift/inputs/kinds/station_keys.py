"""Matching the stations that a table names with the station list, by whichever of its keys makes sense."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.values.cells import Text, identifiers, loose_key, matched
from fleetshift.inputs.values.durations import counts, spelled_seconds
from fleetshift.inputs.values.moments import DAY, clock_seconds, moments
from fleetshift.runtime.arrays import Floats, Rows

FURTHER_KEY = "key: "
"""Begins the name of each further column of the station table by which a station may be known."""

_TRIPS_TO_JUDGE = 2000
_CLEAR_LEAD = 2
"""In standard errors: how much better another key must fit to replace the likeliest."""
_FASTEST_KMH = 100


@dataclass(frozen=True, eq=False)
class _Match:
    key: str
    rows: Rows
    """In the station list, or -1."""
    weight: float

    @property
    def count(self) -> int:
        return int((self.rows >= 0).sum())


def station_keys(stations: pd.DataFrame) -> dict[str, "pd.Series[int]"]:
    """For each key, the row of the station by what it is called. 008-009 is also called 008 and 009."""
    keys = {}
    for name in ("station_id", "name", *stations.filter(like=FURTHER_KEY)):
        whole = stations[name].reset_index(drop=True).dropna()
        parts = whole[whole.str.fullmatch(r"\d+( ?[-/+&] ?\d+)+")].str.findall(r"\d+").explode().astype("str")
        loose = parts.map(loose_key)
        names = pd.concat([whole, parts[~loose.duplicated(keep=False) & ~loose.isin(whole.map(loose_key))]])
        keys[name] = pd.Series(names.index, pd.Index(names))[~names.duplicated(keep="last").to_numpy()]
    return keys


def stations_of(columns: MappedTable, fields: list[str], stations: pd.DataFrame) -> Text:
    """The id in the station list of each row's station, by the key that matches most."""
    return _ids(columns, _matches(columns, fields, stations), stations)


def trip_stations(
    columns: MappedTable, fields: dict[str, list[str]], stations: pd.DataFrame
) -> dict[str, Text]:
    """Like `stations_of` for each side. Where keys disagree, longer trips must take longer."""
    matches = {side: _matches(columns, fields[side], stations) for side in fields}
    if len(matches) == 2 and (key := _key_by_durations(columns, matches["start"], matches["end"], stations)):
        matches = {side: sorted(each, key=lambda match: match.key != key) for side, each in matches.items()}
    return {side: _ids(columns, each, stations) for side, each in matches.items()}


def check_speeds(columns: MappedTable, direct_km: Floats, seconds: Floats) -> None:
    """Refuse a station list with which the trips could not have been driven."""
    moved = (direct_km > 0.3) & (seconds > 0)
    too_fast = direct_km[moved] / seconds[moved] * 3600 > _FASTEST_KMH
    if len(too_fast) >= 10 and too_fast.mean() > 0.3:
        raise columns.error(
            f"with this station list, {too_fast.mean():.0%} of the trips between two stations would be "
            f"faster than {_FASTEST_KMH} km/h in a straight line, so it numbers its stations otherwise. "
            "Give the list of the export's time, or name its ids with --column stations.station_id=NAME."
        )
    if len(too_fast) >= 300 and _correlation(direct_km[moved][:20_000], seconds[moved][:20_000]) < 0.1:
        columns.note(
            "trips between distant stations take no longer than those between near ones. Check that the "
            "station list numbers its stations as the export does."
        )


def _matches(columns: MappedTable, fields: list[str], stations: pd.DataFrame) -> list[_Match]:
    """The likeliest first. Names count double, since the numbers of two schemes can match by chance."""
    matches: list[_Match] = []
    keys = station_keys(stations)
    for field in filter(columns.__contains__, fields):
        codes, distinct = pd.factorize(identifiers(columns.raw(field)))
        for key, rows in keys.items():
            known = pd.Series(rows.index, dtype="str")
            found = matched(pd.Series(distinct, dtype="str"), known).map(rows).fillna(-1).to_numpy(np.intp)
            weight = {"station_id": 1, "name": 2}.get(key, 1.5 if known.str.contains(r"\pL").all() else 0.6)
            if (found >= 0).any() or not matches:
                matches.append(_Match(key, np.append(found, -1).astype(np.intp)[codes], weight))
    return sorted(matches, key=lambda match: -match.weight * match.count)


def _ids(columns: MappedTable, matches: list[_Match], stations: pd.DataFrame) -> Text:
    """By the first match, with its gaps filled by those that agree with it."""
    rows = np.full(len(columns.index), -1)
    for match in matches:
        both, fills = (rows >= 0) & (match.rows >= 0), (rows < 0) & (match.rows >= 0)
        if match is matches[0] or (both.any() and (rows[both] == match.rows[both]).mean() > 0.9):
            rows = np.where(fills, match.rows, rows)
            if fills.any() and match.key.startswith(FURTHER_KEY):
                columns.note(
                    f"stations were matched by {_label(match.key)} of the station list. To change that, give "
                    "--column stations.station_id=NAME."
                )
    return pd.Series(stations["station_id"].array.take(rows, allow_fill=True), columns.index)


def _key_by_durations(
    columns: MappedTable, starts: list[_Match], ends: list[_Match], stations: pd.DataFrame
) -> str | None:
    """A key under which distance and duration go together clearly better than under the likeliest."""
    first, step = starts[0], len(columns.index) // _TRIPS_TO_JUDGE + 1
    rivals = [
        (start, end)
        for start in starts[1:]
        if start.count >= first.count / 2 > 0
        and (start.rows != first.rows)[(start.rows >= 0) & (first.rows >= 0)].sum() > first.count / 10
        and (end := next((end for end in ends if end.key == start.key), None))
    ]
    if not rivals:
        return None
    lat, lon, length = stations["lat"].to_numpy(), stations["lon"].to_numpy(), _lengths(columns, step)

    def fit(start: _Match, end: _Match) -> tuple[float, float]:
        """Fisher's z of the rank correlation, and its variance."""
        here, there = start.rows[::step], end.rows[::step]
        used = (here >= 0) & (there >= 0) & (here != there) & (length > 0)
        km = straight_km(lat[here], lon[here], lat[there], lon[there])[used]
        return float(np.arctanh(0.99 * _correlation(km, length[used]))), 1 / max(used.sum() - 3, 1e-9)

    own, own_variance = fit(first, ends[0])
    leads = {start.key: fit(start, end) for start, end in rivals}
    key = max(leads, key=leads.__getitem__)
    lead = (leads[key][0] - own) / np.sqrt(own_variance + leads[key][1])
    if lead > _CLEAR_LEAD:
        columns.note(f"the durations fit the distances by {_label(key)}, and not by {_label(first.key)}.")
        return key
    if lead > -_CLEAR_LEAD and first.weight <= 1:
        columns.note(
            f"its stations fit both {_label(first.key)}, which was taken, and {_label(key)} of the station "
            "list, and the durations do not tell. To change that, give --column stations.station_id=NAME."
        )
    return None


def _lengths(columns: MappedTable, step: int) -> Floats:
    """How long every `step`-th trip took, in any one unit. The time zone is not known yet."""
    for field in filter(columns.__contains__, ("driving_minutes", "duration")):
        cells = columns.cells(field).iloc[::step]
        return np.asarray(spelled_seconds(cells).fillna(counts(cells, columns.decimal_mark)), float)

    def clock(field: str) -> Floats:
        cells = columns.cells(field).iloc[::step]
        return moments(cells).seconds if columns.sample(field).is_moment else clock_seconds(cells)

    return np.asarray((clock("end_time") - clock("start_time")) % DAY)


def _correlation(first: Floats, second: Floats) -> float:
    """Spearman's; 0 where either does not vary."""
    ranks = pd.DataFrame({"first": first, "second": second}).rank()
    return float(np.corrcoef(ranks.T)[0, 1]) if (ranks.nunique() > 1).all() else 0.0


def _label(key: str) -> str:
    return {"station_id": "the id", "name": "the name"}.get(key, f"'{key.removeprefix(FURTHER_KEY)}'")
