"""Geofences as parking rules, in the order in which they take precedence."""

import math
from collections.abc import Iterator
from typing import Any

import shapely
from shapely import MultiPolygon

from fleetshift.geography.area import joined
from fleetshift.geography.parking import WORLD, Parking, Rule
from fleetshift.inputs.drawing import MOST, Drawing, Zone
from fleetshift.inputs.gbfs.feed import FeedFile, dicts_in


def is_geofence(zone: Zone) -> bool:
    return any(_parking(rule) is not None for rule in dicts_in(zone.facts.get("rules")))


def zone_rules(drawing: Drawing, zones: list[Zone]) -> Iterator[Rule]:
    """A zone without a rule for a type does not count for it."""
    for zone in zones:
        period = drawing.period(zone.facts.get("start"), zone.facts.get("end"))
        for rule in dicts_in(zone.facts.get("rules")):
            if (parking := _parking(rule)) is not None:
                shape = _banned(drawing, zone, rule) if parking == Parking.NOWHERE else zone.shape
                yield Rule(shape, parking, _types(rule), *period)


def global_rules(files: list[FeedFile]) -> Iterator[Rule]:
    for rule in (rule for file in files for rule in dicts_in(file.data.get("global_rules"))):
        if (parking := _parking(rule)) is not None:
            yield Rule(WORLD, parking, _types(rule), -math.inf, math.inf)


def _parking(rule: dict[str, Any]) -> Parking | None:
    """The `ride_allowed` of 2.x is about undocked rides alone, so it leaves the stations open."""
    may_end, undocked, at_stations = (
        {"true": True, "1": True, "false": False, "0": False}.get(str(rule.get(key)).lower())
        for key in ("ride_end_allowed", "ride_allowed", "station_parking")
    )
    if may_end is False:
        return Parking.NOWHERE
    if at_stations:
        return Parking.AT_STATIONS
    if may_end or undocked:
        return Parking.ANYWHERE
    return None if undocked is None else Parking.NOWHERE


def _types(rule: dict[str, Any]) -> tuple[str, ...]:
    """Publishers mix up the keys of the two versions."""
    named = rule.get("vehicle_type_ids") or rule.get("vehicle_type_id") or []
    return tuple(map(str, named if isinstance(named, list) else [named]))


def _banned(drawing: Drawing, zone: Zone, rule: dict[str, Any]) -> MultiPolygon:
    """A ban may draw the operating area from without: as a frame, or in 2.x by a counterclockwise ring.

    Plain GeoJSON draws every outer ring counterclockwise, so that counts only around most of the starts.
    """
    if "ride_end_allowed" not in rule and zone.counterclockwise and drawing.share(zone.shape) > MOST:
        drawing.note("a counterclockwise ban around most bookings was read as a ban on all outside it.")
        return joined(WORLD.difference(zone.shape))
    holes = shapely.union_all([shapely.Polygon(ring) for part in zone.shape.geoms for ring in part.interiors])
    return joined(WORLD.difference(holes).union(zone.shape)) if drawing.share(holes) > MOST else zone.shape
