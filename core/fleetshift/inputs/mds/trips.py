"""A provider's trips as a table whose fields and units the specification prescribes."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import pandas as pd

from fleetshift.inputs.files.records import documents
from fleetshift.inputs.files.table import Table
from fleetshift.runtime import limits
from fleetshift.runtime.progress import Progress
from fleetshift.settings.reading import Unit

_FIELDS = {
    "vehicle_id": ("vehicle_id", "device_id"),
    "start_time": ("start_time",),
    "end_time": ("end_time",),
    "start_lat": ("start_location.lat",),
    "start_lon": ("start_location.lng",),
    "end_lat": ("end_location.lat",),
    "end_lon": ("end_location.lng",),
    "duration": ("duration", "trip_duration"),
    "distance_km": ("distance", "trip_distance"),
    "revenue": ("actual_cost", "standard_cost"),
    "currency": ("currency",),
    "electric": ("propulsion_types", "propulsion_type"),
    "staff": ("without_customer",),
    "booking_id": ("trip_id",),
    "journey_id": ("journey_id",),
}
"""Each field's names, the better first. The positions of a route and `without_customer` are worked out."""
_TELLING = ("provider_id", "trip_duration trip_distance", "device_id trip_id duration distance")
_WITHOUT_CUSTOMER = {"reservation", "empty", "rebalance", "maintenance", "return", "advertising", "mapping"}
_DECIMALS = {
    **dict.fromkeys("BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF".split(), 0),  # noqa: SIM905
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
}
"""The currencies of ISO 4217 whose smallest unit is not a hundredth."""


def trip_table(name: str, text: bytes, progress: Progress) -> Table | None:
    """The trips of one page or many, or None if this JSON is not MDS."""
    if not any(mark in text for mark in (b'"provider_id"', b'"device_id"', b'"trip_duration"')):
        return None
    further: list[Any] = []
    trips = (trip for page in documents(name, text, numbers_as_text=True) for trip in _trips(page, further))
    if not _is_trip(first := next(trips, None)):
        return None
    rows = []
    for trip in chain([first], trips):
        rows.append(_row(trip) if isinstance(trip, dict) else {})
        if len(rows) % 20_000 == 0:
            progress.check()
            limits.check_rows(name, len(rows))
    limits.check_limit(name, len(set().union(*rows)), limits.MAX_COLUMNS, "columns", "Export fewer.")
    cells = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype="str").dropna(axis=1, how="all")
    units: dict[str, Unit] = {"duration": "seconds", "distance_km": "metres"}
    notes = []
    if costs := [column for column in _FIELDS["revenue"] if column in cells]:
        units["revenue"] = _settle_costs(cells, costs)
        currencies = ", ".join(cells["currency"].dropna().unique()[:5])
        notes.append(f"{name}: '{costs[0]}' was read in the smallest unit of {currencies}, as MDS has it.")
    paging = {"next_page": str(further[-1] or "")} if further else {}
    named = {field: next((each for each in names if each in cells), "") for field, names in _FIELDS.items()}
    return Table(name, cells, notes, metadata=paging, fields=named, units=units, complete=True)


def _trips(page: Any, further: list[Any]) -> Iterator[Any]:
    """The trips of a page, of a list of pages, or a bare trip. Each page's next link goes to `further`."""
    for each in page if isinstance(page, list) else [page]:
        body = each.get("data", each) if isinstance(each, dict) else None
        if isinstance(body, dict) and isinstance(body.get("trips"), list):
            further += [_part(each, "links").get("next")] if "links" in each else []
            yield from body["trips"]
        else:
            yield each


def _is_trip(trip: Any) -> bool:
    if not isinstance(trip, dict) or not {"start_time", "end_time"} <= trip.keys():
        return False
    placed = "lng" in _part(trip, "start_location") or "features" in _part(trip, "route")
    return placed and any(set(names.split()) <= trip.keys() for names in _TELLING)


def _row(trip: dict[str, Any]) -> dict[str, str | None]:
    trip = _part(trip, "trip_attributes") | trip
    row = {key: _text(value) for key, value in trip.items() if not isinstance(value, dict)}
    ends = _route_ends(_part(trip, "route").get("features"))
    for side, on_route in zip(("start_location", "end_location"), ends, strict=True):
        place = _part(trip, side) or on_route
        row |= {f"{side}.{axis}": _text(place.get(axis)) for axis in ("lat", "lng")}
    if kinds := row.get("trip_type"):
        row["without_customer"] = str(set(kinds.lower().split()) <= _WITHOUT_CUSTOMER)
    return row


def _route_ends(features: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The earliest and latest points of a route, which need not be listed in order."""
    points = [
        (str(_part(feature, "properties").get("timestamp")), dict(zip(("lng", "lat"), at, strict=False)))
        for feature in (features if isinstance(features, list) else ())
        if isinstance(at := _part(feature, "geometry").get("coordinates"), list)
    ]
    points.sort(key=lambda point: point[0])
    return (points[0][1], points[-1][1]) if points else ({}, {})


def _settle_costs(cells: pd.DataFrame, costs: list[str]) -> Unit:
    """Brings the costs to one unit, and names it. Without a currency they are US cents."""
    stated = cells["currency"] if "currency" in cells else pd.Series(None, cells.index, dtype="str")
    stated = stated.str.normalize("NFKC").str.upper().str.extract(r"\b([A-Z]{3})\b", expand=False)
    cells["currency"] = stated.mask(stated.isna() & cells[costs].notna().any(axis=1), "USD")
    decimals = cells["currency"].dropna().map(lambda code: _DECIMALS.get(code, 2))
    if (decimals == 0).all():
        return "whole"
    if (decimals != 2).any():
        for column in costs:
            cents = pd.to_numeric(cells[column], errors="coerce") * 10.0 ** (2 - decimals)
            cells[column] = cents.round(1).astype("str")
    return "cents"


def _part(record: Any, key: str) -> dict[str, Any]:
    part = record.get(key) if isinstance(record, dict) else None
    return part if isinstance(part, dict) else {}


def _text(value: Any) -> str | None:
    if isinstance(value, list):
        value = " ".join(each for each in value if isinstance(each, str)) or None
    return None if value is None else str(value).encode(errors="replace").decode()
