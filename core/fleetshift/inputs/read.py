"""The one way in: the operator's files become `Inputs`."""

import hashlib
import io
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import shapely

from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.inputs.source import Source, Upload
from fleetshift.inputs.times import timezone_at
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings

NAMES = {
    **dict.fromkeys(["License", "bikeId", "bike_id"], "vehicle_id"),
    **dict.fromkeys(["StartTime", "timestamp", "start_date"], "start_time"),
    **dict.fromkeys(["DestinationTime", "timestampEnd", "end_date"], "end_time"),
    **{"StartLatitude": "start_lat", "StartLongitude": "start_lon", "long": "lon", "dock_count": "capacity"},
    **{"DestinationLatitude": "end_lat", "DestinationLongitude": "end_lon", "Anzahl Ladepunkte": "points"},
    **{"Breitengrad [DG]": "lat", "Längengrad [DG]": "lon", "Breitengrad": "lat", "Längengrad": "lon"},
    **{"Adresse": "address", "Straße": "address"},
}


def read_inputs(
    bookings: Source | Sequence[Source],
    *,
    area: Source | None = None,
    chargers: Source | None = None,
    stations: Source | None = None,
    fleet: Source | None = None,
    streets: Source | None = None,
    searches: Source | None = None,
    previous: Source | None = None,
    settings: Settings = Settings(),  # noqa: B008
    progress: Progress | None = None,
) -> Inputs:
    """Read and check the files. Each is a path or an `Upload`."""
    files = list(bookings) if isinstance(bookings, list | tuple) else [bookings]
    frame = pd.concat([_table(file) for file in files], ignore_index=True)
    sites = None
    if stations:
        sites = _table(stations).drop_duplicates("station_id", keep="last").reset_index(drop=True)
        sites = sites.reindex(columns=["station_id", "name", "lat", "lon", "capacity"])
        for side in ("start", "end") if "start_terminal" in frame else ():
            frame[f"{side}_station"] = frame[f"{side}_terminal"]
            for axis in ("lat", "lon"):
                frame[f"{side}_{axis}"] = frame[f"{side}_station"].map(sites.set_index("station_id")[axis])
    zone = settings.reading.timezone or timezone_at(frame["start_lat"].median(), frame["start_lon"].median())
    shape = shapely.union_all(shapely.from_geojson(_data(area))) if area else None
    return Inputs(
        Bookings.from_table(frame, zone),
        area=shapely.MultiPolygon(list(shapely.get_parts(shape))) if area else None,
        chargers=_table(chargers).reindex(columns=["lat", "lon", "points", "address"]) if chargers else None,
        stations=sites,
        digest=hashlib.sha256(
            b"".join(_data(f) for f in (*files, area, chargers, stations) if f)
        ).hexdigest(),
    )


def _data(source: Source) -> bytes:
    return source.data if isinstance(source, Upload) else Path(source).read_bytes()


def _table(source: Source) -> pd.DataFrame:
    data = _data(source)
    options = {"sep": ";", "decimal": ","} if b";" in data[:30] and data[:2] != b"\x1f\x8b" else {}
    text = dict.fromkeys(["vehicle_id", "station_id", "start_terminal", "end_terminal"], "str")
    packed = "gzip" if data[:2] == b"\x1f\x8b" else None
    return pd.read_csv(io.BytesIO(data), compression=packed, dtype=text, **options).rename(columns=NAMES)
