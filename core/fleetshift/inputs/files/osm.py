"""An OpenStreetMap extract as tables. pyosmium is loaded only when there is one to parse."""

import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress

_THROUGH_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
DRIVEN = {*_THROUGH_ROADS, *(f"{road}_link" for road in _THROUGH_ROADS)}
DRIVEN |= {"unclassified", "residential", "living_street", "road"}
PATHS = {"footway", "cycleway", "path", "track"}
WITH_A_NAME = PATHS | {"service", "pedestrian"}
"""The values of `highway` that are kept only for their name."""
STREET_TAGS = ("highway", "name", "oneway", "junction", "maxspeed", "tunnel", "area")
ACCESS_TAGS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""The first that a way has says whether cars may use it."""
DISTRICT_PLACES = {"borough", "suburb", "quarter", "neighbourhood", "town", "village"}
DISTRICT_LEVELS = {"9", "10", "11"}
"""The administrative levels below a municipality."""


class Extract(NamedTuple):
    ways: pd.DataFrame
    """The streets: `STREET_TAGS` and access, empty where a way lacks one."""
    bends: pd.DataFrame
    """way (a row of `ways`), node, lat and lon, along each way. Beyond the extract's edge, lat is NaN."""
    houses: pd.DataFrame
    """lat, lon, street, number"""
    districts: pd.DataFrame
    """name, and shape as WKB: an outline that the extract holds whole, or a point."""


def is_osm(file: Upload) -> bool:
    return _form(file) is not None


def parse_extract(file: Upload, progress: Progress) -> Extract:
    """From PBF or XML."""
    from osmium import InvalidLocationError

    gathered = _Gathered()
    try:
        for count, thing in enumerate(_things(file)):
            if not count % 5000:
                progress.report(0, f"Reading {file.name}, which is needed only once")
            gathered.add(thing)
    except (RuntimeError, ValueError, IndexError, InvalidLocationError):
        raise InputError(
            f"{file.name} is cut short, damaged or not sorted as an extract is. Download it again."
        ) from None
    return gathered.tables()


def _form(file: Upload) -> str | None:
    if file.data[4:15] == b"\n\tOSMHeader":
        return "pbf"
    return "osm" if re.match(rb"[^<]{0,9}(<[?!][^>]*>\s*)*<osm[\s>]", file.data[:2000]) else None


def _things(file: Upload) -> Iterator[Any]:
    import osmium
    from osmium.filter import EntityFilter, KeyFilter
    from osmium.osm import AREA, NODE, WAY

    keys = {
        NODE: ("addr:housenumber", "place"),
        WAY: ("addr:housenumber", "highway"),
        AREA: ("admin_level", "place"),
    }
    things = osmium.FileProcessor(osmium.io.FileBuffer(file.data, _form(file) or ""))
    things.with_areas(KeyFilter(*keys[AREA])).with_filter(EntityFilter(NODE | WAY | AREA))
    for kind, wanted in keys.items():
        with_a_key = KeyFilter(*wanted)
        with_a_key.enable_for(kind)
        things.with_filter(with_a_key)
    yield from things


class _Gathered:
    """pyosmium's objects last for one turn of the loop, so what is wanted of them is copied."""

    def __init__(self) -> None:
        self._ways: list[list[str]] = []
        self._ids, self._degrees = array("q"), array("d")
        self._houses: list[tuple[float, float, str, str]] = []
        self._districts: list[tuple[str, bytes]] = []

    def add(self, thing: Any) -> None:
        tags = thing.tags
        highway = tags.get("highway") if thing.is_way() else None
        if highway in DRIVEN or (highway in WITH_A_NAME and "name" in tags):
            self._add_street(thing)
        elif not thing.is_area() and "addr:housenumber" in tags and "addr:street" in tags:
            self._add_house(thing)
        if not thing.is_way() and "name" in tags and _is_district(thing):
            self._add_district(thing)

    def tables(self) -> Extract:
        (way, node), (lat, lon) = (np.reshape(each, (-1, 2)).T for each in (self._ids, self._degrees))
        houses = pd.DataFrame(self._houses, columns=["lat", "lon", "street", "number"])
        return Extract(
            pd.DataFrame(self._ways, columns=[*STREET_TAGS, "access"], dtype="str"),
            pd.DataFrame({"way": way, "node": node, "lat": lat, "lon": lon}),
            houses.astype({"lat": float, "lon": float, "street": "str", "number": "str"}),
            pd.DataFrame(self._districts, columns=["name", "shape"]),
        )

    def _add_street(self, way: Any) -> None:
        for node in way.nodes:
            self._ids.extend((len(self._ways), node.ref))
            at = node.location
            self._degrees.extend((at.lat, at.lon) if at.valid() else (np.nan, np.nan))
        tags = way.tags
        access = next(filter(None, map(tags.get, ACCESS_TAGS)), "")
        self._ways.append([*(tags.get(key, "") for key in STREET_TAGS), access])

    def _add_house(self, house: Any) -> None:
        """A building stands halfway between its first corner and the one opposite."""
        if house.is_node():
            first = opposite = house.location
        elif len(nodes := house.nodes):
            first, opposite = nodes[0].location, nodes[len(nodes) // 2].location
        else:
            return
        if first.valid() and opposite.valid():
            middle = (first.lat + opposite.lat) / 2, (first.lon + opposite.lon) / 2
            self._houses.append((*middle, house.tags["addr:street"], house.tags["addr:housenumber"]))

    def _add_district(self, district: Any) -> None:
        from osmium import InvalidLocationError
        from osmium.geom import WKBFactory

        draw: Any = WKBFactory().create_point if district.is_node() else WKBFactory().create_multipolygon
        with suppress(RuntimeError, InvalidLocationError):  # A border that the extract's edge cuts open.
            shape = shapely.make_valid(shapely.from_wkb(draw(district)), method="structure")
            self._districts.append((district.tags["name"], shape.wkb))


def _is_district(thing: Any) -> bool:
    tags = thing.tags
    is_border = tags.get("boundary") == "administrative" and tags.get("admin_level") in DISTRICT_LEVELS
    return tags.get("place") in DISTRICT_PLACES or (thing.is_area() and is_border)
