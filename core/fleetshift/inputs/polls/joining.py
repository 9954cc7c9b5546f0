"""The sightings of all of a log's tables, as one."""

import pandas as pd
import pyarrow as pa
from pandas.api.types import union_categoricals

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.places import POSITION
from fleetshift.inputs.kinds.sites import read_stations
from fleetshift.inputs.polls.files import LogFiles
from fleetshift.inputs.polls.sightings import read_sightings

VEHICLES_WEIGHT = 10


def all_sightings(
    importer: Importer, found: LogFiles, stations: pd.DataFrame | None
) -> tuple[pd.DataFrame, str]:
    """As `read_sightings` gives them; no rows if there are none. Tables that are left out join the `others`.

    A station list among the files places the stations. Of several lists in a poll, the longest counts, and
    vehicles go before counts unless they are very few.
    """
    tables = [(batch, MappedTable(batch.joined(), "log", importer.choices)) for batch in found.batches]
    lists = [each for each in tables if _lists_stations(each[1])]
    if len(lists) < len(tables):
        tables = [each for each in tables if each not in lists]
        if lists and stations is None:
            columns = MappedTable(lists[0][1].table, "stations", importer.choices)
            stations = read_stations(columns)
    found.stations = stations
    tables.sort(key=lambda each: -len(each[1].index) * (1 if "count" in each[1] else VEHICLES_WEIGHT))
    frames: list[pd.DataFrame] = []
    timezone, used = "", set[str]()
    while tables:
        batch, columns = tables.pop(0)
        columns.date_order = importer.date_order
        is_spare = bool(frames) and (("count" in columns) != ("count" in frames[0]) or batch.names[0] in used)
        read = None if is_spare else read_sightings(columns, batch, stations)
        if read is None:
            found.others += batch.names
        else:
            used.update(batch.names)
            frames.append(read[0])
            timezone = timezone or read[1]
            importer.record(columns)
        del columns, read
    del lists
    found.others = [name for name in dict.fromkeys(found.others) if name not in used]
    pa.default_memory_pool().release_unused()
    return _joined(frames), timezone


def _lists_stations(columns: MappedTable) -> bool:
    names_vehicles = "vehicle_id" in columns and columns.sample("vehicle_id").concepts & {"vehicle", "plate"}
    return not (columns.lacking([POSITION, "station"]) or names_vehicles or "count" in columns)


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Of the columns, those that all have."""
    if len(frames) < 2:
        return frames[0] if frames else pd.DataFrame()
    names = [name for name in frames[0].columns if all(name in frame for frame in frames)]
    joined = {}
    for name in names:
        parts = [frame.pop(name) for frame in frames]
        categorical = isinstance(parts[0].dtype, pd.CategoricalDtype)
        joined[name] = union_categoricals(parts) if categorical else pd.concat(parts).array
    return pd.DataFrame(joined, copy=False)
