"""The tables or shapes in a set of files, whatever their format."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import pandas as pd
import shapely

from fleetshift.inputs.files import shapes
from fleetshift.inputs.files.delimited import delimited_table
from fleetshift.inputs.files.parquet import parquet_table
from fleetshift.inputs.files.records import documents, is_json, record_tables
from fleetshift.inputs.files.sheets import sheet_tables
from fleetshift.inputs.files.table import Table
from fleetshift.inputs.files.text import as_utf8
from fleetshift.inputs.files.unpack import is_workbook, unpacked
from fleetshift.inputs.mds.trips import trip_table
from fleetshift.inputs.projections import in_degrees
from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings.reading import Reading

_NO_DATA = (
    *(".md", ".pdf", ".docx", ".html", ".qmd", ".sbn", ".sbx", ".qix", ".toml", ".xsl", ".css", ".dae"),
    *(".png", ".jpg", ".jpeg", ".gif", ".bmp", ".svg", ".ico", ".tif", ".tiff", ".webp"),
)
_LAYERS = (shapes.GEOPACKAGE, shapes.SHAPEFILE)


def tables_in(
    files: list[Upload],
    choices: Reading,
    notes: list[str],
    progress: Progress,
    look_inside: Callable[[], bool] = lambda: True,
) -> Iterator[Table]:
    """Every table. The list is emptied on the way, so that a large file's bytes can be freed."""
    layers = []
    while files:
        outer = files.pop(0)
        name, members = outer.name, unpacked(outer)
        del outer
        for file in members:
            suffix = PurePosixPath(file.name).suffix.lower()
            if file.data.startswith(_LAYERS) or suffix in shapes.SHAPEFILE_PARTS:
                layers.append(file)
            elif file.name != name and (
                suffix in _NO_DATA or re.search(r"(?i)/(read_?me|licen[cs]e)[^/]*$", file.name)
            ):
                notes.append(f"{file.name} holds no table and was left out.")
            else:
                yield from _tables(file, choices, notes, progress, look_inside)
    for file in layers:
        if file.data.startswith(_LAYERS):
            yield from _layer_tables(file.name, shapes.layer_features(file, layers), choices.sheet)


def features_in(files: Iterable[Upload], choices: Reading, notes: list[str]) -> list[shapes.Feature]:
    """Every shape."""
    members = [member for file in files for member in unpacked(file)]
    features = []
    for file in members:
        suffix = PurePosixPath(file.name).suffix.lower()
        if file.data.startswith(_LAYERS):
            features += shapes.layer_features(file, members)
        elif suffix not in (*shapes.SHAPEFILE_PARTS, *_NO_DATA) and not is_workbook(file.data):
            text = as_utf8(file, choices.encoding, notes)
            if is_json(text):
                features += shapes.geojson_features(file.name, documents(file.name, text))
            elif shapes.is_kml(text):
                features += shapes.kml_features(file.name, text)
    return features


def json_in(file: Upload, encoding: str | None, *keys: str) -> Iterator[Any]:
    """The documents of a plain file, if it is JSON that has one of these keys somewhere."""
    if is_json(file.data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        text = as_utf8(file, encoding, [])
        if any(f'"{key}"'.encode() in text for key in keys):
            yield from documents(file.name, text)


def _tables(
    file: Upload, choices: Reading, notes: list[str], progress: Progress, look_inside: Callable[[], bool]
) -> Iterator[Table]:
    if file.data.startswith(b"PAR1"):
        yield parquet_table(file)
    elif is_workbook(file.data):
        yield from (_split_lines(table, progress) for table in sheet_tables(file, choices.sheet))
    else:
        text = as_utf8(file, choices.encoding, notes)
        if is_json(text):
            trips = trip_table(file.name, text, progress)
            yield from [trips] if trips else record_tables(file.name, text, progress, look_inside)
        elif shapes.is_kml(text):
            yield _feature_table(file.name, _points_if_any(shapes.kml_features(file.name, text)))
        elif text.lstrip()[:15].lower().startswith((b"<?xml", b"<!doctype", b"<html")):
            raise InputError(f"{file.name} is a web page or XML, not a table. Export it as CSV or xlsx.")
        else:
            yield _split_lines(delimited_table(file.name, text, progress), progress)


def _split_lines(table: Table, progress: Progress) -> Table:
    """A spreadsheet that expects another separator puts each whole line of a CSV into its first column."""
    if len(table.cells.columns) != 1 or not any(mark in table.cells.columns[0] for mark in ",;"):
        return table
    lines = [table.cells.columns[0], *table.cells.iloc[:, 0].dropna()]
    return delimited_table(table.name, "\n".join([*lines, ""]).encode(), progress)


def _layer_tables(name: str, features: list[shapes.Feature], wanted: str | None) -> Iterator[Table]:
    """Layers are to a GeoPackage what sheets are to a workbook."""
    layers: dict[str, list[shapes.Feature]] = {}
    for feature in _points_if_any(features):
        layers.setdefault(feature.properties["layer"], []).append(feature)
    if len(layers) < 2:
        yield _feature_table(name, next(iter(layers.values()), []))
        return
    for layer in [wanted] if wanted in layers else layers:
        yield replace(_feature_table(f"{name} ({layer})", layers[layer]), sheet=layer)


def _points_if_any(features: list[shapes.Feature]) -> list[shapes.Feature]:
    """A map of sites may also show the area in which they lie."""
    return [each for each in features if shapely.get_dimensions(each.geometry) == 0] or features


def _feature_table(name: str, features: list[shapes.Feature]) -> Table:
    rows = [
        {
            **feature.properties,
            "geometry": shapely.to_wkt(in_degrees(feature.geometry, feature.crs, name), -1),
        }
        for feature in features
    ]
    cells = pd.DataFrame(rows, dtype=object).astype("str")
    return Table(name, cells.set_axis(cells.index + 1))
