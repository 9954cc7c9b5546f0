"""A plan's tasks as a file."""

import pandas as pd
import shapely

from fleetshift.exports.geojson import geojson_bytes
from fleetshift.exports.tables import table_bytes
from fleetshift.relocation.worker_sheets import worker_sheets


def plan_bytes(tasks: pd.DataFrame, form: str) -> bytes:
    """`form` is "xlsx", "geojson" or "html" (a sheet for each worker in `tasks`). Anything else gives CSV."""
    if form == "html":
        return worker_sheets(tasks).encode()
    if form == "geojson":
        ends = tasks[["from_lon", "from_lat", "to_lon", "to_lat"]].to_numpy(float).reshape(-1, 2, 2)
        shapes = [shapely.Point(a) if (a == b).all() else shapely.LineString([a, b]) for a, b in ends]
        return geojson_bytes(tasks, shapes)
    return table_bytes(tasks, "xlsx" if form == "xlsx" else "csv")
