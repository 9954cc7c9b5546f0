"""Map files: GeoJSON (which GBFS geofences are), KML, GeoPackage and shapefiles."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

import shapely
from shapely.geometry import shape

from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError

GEOPACKAGE, SHAPEFILE = b"SQLite format 3\0", b"\0\0\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_BAD_SHAPE = (shapely.errors.ShapelyError, ValueError, TypeError, KeyError, IndexError, AttributeError)


@dataclass(frozen=True)
class Feature:
    """A shape and what the file says about it."""

    geometry: shapely.Geometry
    properties: dict[str, Any]
    """With the name of its layer or folder under `layer`."""
    crs: str | None = None


def is_kml(data: bytes) -> bool:
    return bool(re.search(rb"<(\w+:)?kml\b", data[:2000]))


def geojson_features(name: str, documents: Iterable[Any]) -> list[Feature]:
    """Every feature or bare geometry, however it is wrapped, with what the record around it says."""
    try:
        return [feature for document in documents for feature in _json_features(document, {}, None)]
    except InputError:
        raise
    except (*_BAD_SHAPE, RecursionError):
        raise InputError(f"{name} holds a shape that is not valid GeoJSON. Export it again.") from None


def kml_features(name: str, data: bytes) -> list[Feature]:
    """The polygons and points of every placemark. Links to other files are not followed."""
    try:
        return list(_placemarks(ElementTree.fromstring(data.decode().strip()), ""))
    except (ElementTree.ParseError, RecursionError, *_BAD_SHAPE):
        raise InputError(f"{name} is KML that is cut short or damaged. Export it again.") from None


def layer_features(file: Upload, beside: list[Upload]) -> list[Feature]:
    """Every layer of a GeoPackage, or of a shapefile whose other parts are among `beside`."""
    import pyogrio

    own = PurePosixPath(file.name)
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "layer.gpkg" if file.data.startswith(GEOPACKAGE) else "layer.shp")
        for part in beside:
            name = PurePosixPath(part.name)
            if name.with_suffix("") == own.with_suffix("") and name.suffix.lower() in SHAPEFILE_PARTS:
                path.with_suffix(name.suffix.lower()).write_bytes(part.data)
        path.write_bytes(file.data)
        try:
            layers = [layer for layer, geometry_type in pyogrio.list_layers(path) if geometry_type]
            frames = {layer: pyogrio.read_dataframe(path, layer=layer, on_invalid="fix") for layer in layers}
        except (RuntimeError, *_BAD_SHAPE):
            raise InputError(
                f"{file.name} is damaged or incomplete. Give a shapefile as one zip with its .shp, .shx, "
                ".dbf and .prj, or export it as GeoJSON."
            ) from None
    features = []
    for layer, frame in frames.items():
        crs = (
            frame.crs.to_wkt() if frame.crs and (frame.crs.is_geographic or frame.crs.is_projected) else None
        )
        facts = frame.drop(columns="geometry").assign(layer=own.stem if path.suffix == ".shp" else layer)
        rows = zip(frame.geometry, facts.to_dict("records"), strict=True)
        features += [Feature(geometry, row, crs) for geometry, row in rows if geometry is not None]
    return features


def _json_features(value: Any, properties: dict[str, Any], crs: str | None) -> Iterator[Feature]:
    if isinstance(value, list):
        for item in value:
            is_record = isinstance(item, dict) and not item.keys() & {"features", "geometry", "coordinates"}
            yield from _json_features(item, item if is_record else properties, crs)
    elif isinstance(value, dict):
        if isinstance(value.get("crs"), dict):
            crs = value["crs"].get("properties", {}).get("name")
        if "coordinates" in value and "type" in value:
            yield Feature(shape(value), properties, crs)
            return
        if "geometry" in value:
            own = dict(value.get("properties") or value)
            properties = own | properties | {f"own {key}": own[key] for key in own if key in properties}
        elif "geography_json" in value:
            properties = value
        for key, child in value.items():
            if key != "properties":
                yield from _json_features(child, properties, crs)


def _placemarks(element: ElementTree.Element, layer: str) -> Iterator[Feature]:
    for child in element:
        if child.tag.endswith("Folder"):
            yield from _placemarks(child, f"{layer} {child.findtext('{*}name', '')}".strip())
        elif not child.tag.endswith("Placemark"):
            yield from _placemarks(child, layer)
        else:
            facts = {
                key: child.findtext("{*}" + key) for key in ("name", "address", "description", "styleUrl")
            }
            for tag in ("Data", "SimpleData"):
                facts |= {
                    d.get("name", ""): d.findtext("{*}value", d.text) for d in child.findall(".//{*}" + tag)
                }
            for polygon in child.findall(".//{*}Polygon"):
                outer, *holes = _rings(polygon, "{*}outerBoundaryIs") + _rings(polygon, "{*}innerBoundaryIs")
                yield Feature(shapely.Polygon(outer, holes), {**facts, "layer": layer})
            for spot in _rings(child, ".//{*}Point"):
                yield Feature(shapely.Point(spot[0]), {**facts, "layer": layer})


def _rings(element: ElementTree.Element, path: str) -> list[list[list[float]]]:
    texts = [
        re.sub(r"\s*,\s*", ",", found.text or "") for found in element.findall(path + "//{*}coordinates")
    ]
    return [[[float(number) for number in point.split(",")[:2]] for point in text.split()] for text in texts]
