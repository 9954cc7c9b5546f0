"""The operating area: the allowed polygons of a map file, less the forbidden ones."""

import re
from collections.abc import Iterator

import numpy as np
import shapely
from shapely import MultiPolygon

from fleetshift.geography.area import polygons_of, refuse_oversized
from fleetshift.geography.distance import area_km2
from fleetshift.inputs.files.contents import features_in
from fleetshift.inputs.files.shapes import Feature
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.places import misses_the_bookings
from fleetshift.inputs.positions import Position
from fleetshift.inputs.projections import are_metres, crs_for, in_degrees
from fleetshift.inputs.source import Source
from fleetshift.inputs.values.cells import phrase
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError

LEAST_SHARE_INSIDE = 0.01
_FORBIDDEN = re.compile(
    r"forbid|prohib|exclu(de|sion)|disallow|banned|blacklist|\b(no|not|non) ?(park|go\b|drop|stop|return"
    r"|end|ride|allow)"
    r"|\b(npz|ngz|hole)\b|verbot|sperr(zone|geb|fl)|gesperrt|ausgeschl|ausschluss|kein\w* (park|abst|ruck)"
    r"|interdi|vietat|divieto|esclus|proib|verboden|uitgesloten|zakaz|forbud|forbjud|kiel(to|letty)"
)
_ALLOWED = re.compile(r"allow|permit|erlaubt|autoris|\binclu")
_EXCEPT = re.compile(
    r"\b(minus|without|less|except|excluding|with|incl\w*|and|ohne|mit|und|sans|sin|senza|zonder)\b"
)
_PROSE = re.compile(r"descr|beschreib|comment|note|remark")
_MAY_END = ("ride_end_allowed", "ride_allowed")


def read_area(
    importer: Importer, source: Source, starts: tuple[Floats, Floats], city: Position
) -> MultiPolygon:
    """`starts` are the bookings' latitudes and longitudes, some of which the area must hold."""
    files = importer.load(source, "area")
    name = files[0].name
    features = features_in(files, importer.choices, importer.notes)
    shapes = [
        (shape, _is_forbidden(feature)) for shape, feature in _in_degrees(importer, name, features, city)
    ]
    allowed: list[MultiPolygon] = []
    cut_out = []
    for shape, forbidden in shapes:
        if forbidden:
            cut_out.append(
                shape.difference(shapely.union_all([zone for zone in allowed if _is_exempt(zone, shape)]))
            )
        else:
            allowed.append(shape)
    area = _polygons(shapely.union_all(allowed).difference(shapely.union_all(cut_out)))
    if area.is_empty:
        cause = "only polygons where parking is forbidden" if shapes else "no polygon"
        raise InputError(
            f"{name} holds {cause}. Give the operating area as GeoJSON, KML, GeoPackage or a zipped "
            "shapefile, or leave it out to have it inferred from the bookings."
        )
    if cut_out:
        importer.notes.append(
            f"{name}: {len(cut_out):,} of {len(shapes):,} shapes are marked as forbidden and were cut out."
        )
    area = _over_the_bookings(importer, name, area, starts, city)
    refuse_oversized(area_km2(area), name)
    return area


def _in_degrees(
    importer: Importer, name: str, features: list[Feature], city: Position
) -> Iterator[tuple[MultiPolygon, Feature]]:
    features = [each for each in features if np.isfinite(shapely.get_coordinates(each.geometry)).all()]
    x, y = shapely.get_coordinates([each.geometry for each in features if not each.crs] or None).T
    unstated = crs_for(x, y, city, importer.choices.crs, name, importer.notes) if are_metres(x, y) else None
    for feature in features:
        shape = in_degrees(shapely.force_2d(feature.geometry), feature.crs or unstated, name)
        if not (np.abs(shapely.get_coordinates(shape)) <= 360).all():
            raise InputError(f"{name} has points that are not on the globe. Export it again in WGS84.")
        if isinstance(shape, shapely.LineString) and shape.is_ring:
            shape = shapely.Polygon(shape)
        if not (polygons := _polygons(shapely.make_valid(shape, method="structure"))).is_empty:
            yield polygons, feature


def _is_exempt(zone: MultiPolygon, ban: MultiPolygon) -> bool:
    """A ban on everything around leaves the allowed zones that are listed before it, as GBFS has it."""
    return zone.area < ban.area and zone.intersection(ban).area > 0.9 * zone.area


def _polygons(shape: shapely.Geometry) -> MultiPolygon:
    """Its surfaces, with those that touch joined."""
    return polygons_of(shapely.union_all(list(polygons_of(shape).geoms)))


def _is_forbidden(feature: Feature) -> bool:
    """By its GBFS rules, by a flag such as allowed: false, or by a word in its name, type, style or layer."""
    rules = feature.properties.get("rules")
    if isinstance(rules, list):
        verdicts = [rule[key] for rule in rules if isinstance(rule, dict) for key in _MAY_END if key in rule]
        if verdicts:
            return not any(verdicts)
    texts = {}
    for key, value in feature.properties.items():
        label, text = phrase(str(key)), phrase(str(value))
        if text in ("true", "yes", "1", "false", "no", "0"):
            if _FORBIDDEN.search(label):
                return text in ("true", "yes", "1")
            if _ALLOWED.search(label) or label == "parking":
                return text in ("false", "no", "0")
        elif isinstance(value, str) and (len(text) < 30 or not _PROSE.search(label)):
            texts[label] = text
    layer = texts.pop("layer", "")
    return any(map(_forbids, texts.values())) or (
        _forbids(layer) and not _ALLOWED.search(" ".join(texts.values()))
    )


def _forbids(text: str) -> bool:
    """True of 'no parking' and 'not allowed', but not of 'city without no-parking zones'."""
    found = _FORBIDDEN.search(text)
    return found is not None and not _EXCEPT.search(text[: found.start()])


def _over_the_bookings(
    importer: Importer, name: str, area: MultiPolygon, starts: tuple[Floats, Floats], city: Position
) -> MultiPolygon:
    lat, lon = starts
    shapely.prepare(area)
    inside, mirrored = shapely.contains_xy(area, lon, lat).mean(), shapely.contains_xy(area, lat, lon).mean()
    if mirrored > max(2 * inside, LEAST_SHARE_INSIDE):
        importer.notes.append(f"{name}: latitude and longitude were the wrong way round, and were exchanged.")
        area, inside = shapely.transform(area, np.fliplr), mirrored
    if inside < LEAST_SHARE_INSIDE:
        raise misses_the_bookings(name, (area.centroid.y, area.centroid.x), city)
    if inside < 0.9:
        importer.notes.append(f"{name}: only {inside:.0%} of the bookings start inside the area.")
    return area
