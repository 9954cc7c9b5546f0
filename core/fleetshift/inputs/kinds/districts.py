"""Districts: the polygons of a map file, and the column that names them."""

import re

import numpy as np
import pandas as pd
import shapely

from fleetshift.geography.districts import Districts
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.drawing import Zone, zones_of
from fleetshift.inputs.files.contents import features_in
from fleetshift.inputs.files.osm import is_osm
from fleetshift.inputs.files.table import Table
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.positions import Position
from fleetshift.inputs.report import quoted
from fleetshift.inputs.source import Source
from fleetshift.inputs.values.cells import Text, identifiers, phrase, place_name, trimmed
from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.runtime.errors import InputError

USUAL_SHARE_INSIDE = 0.9
_PLAIN_HEADER = r"^((tags|properties) )?(name|nom|nombre|nome|naam|navn|namn|nimi|nazwa|nazev)$"
_HEADERS = {
    r"url|link|descr|comment|note|source|user|edit|author|creat|wiki|style|colou?r|code|date|^layer$": 0.0,
    _PLAIN_HEADER: 4.0,
    r"district|hood|borough|ward|suburb|communit|quart|barri|bairro|bezirk|teil|viertel|wijk|buurt": 3.0,
    r"nam|nom|naam|navn|nimi|nazw|label|title|bezeich|alias": 2.0,
}
"""How much a header speaks for its column. The first that fits counts, and any other counts once."""
_WORDS = re.compile(r"(?!.*(_|://|/\d|^#))(?![\da-fA-F{}-]{16}).*(\b[^\W\d]{2,}\b|[^\W\d\x00-\x7f]).*")
"""Text that is no key, link or hash."""


def read_districts(
    importer: Importer, source: Source, starts: tuple[Floats, Floats], city: Position
) -> Districts | None:
    """`starts` are the bookings' latitudes and longitudes. None, with a note, if it holds none of them."""
    files, choices = importer.load(source, "districts"), importer.choices
    name = next((file for file in files if file.name.lower().endswith(".shp")), files[0]).name
    if is_osm(files[0]):
        raise InputError(f"{name} is an OpenStreetMap extract. Give it as such, with --osm.")
    features = features_in(files, choices, importer.notes)
    zones = list(zones_of(name, features, city, choices.crs, importer.notes))
    if not zones:
        raise InputError(
            f"{name} holds no polygon. Give the districts as GeoJSON, KML, GeoPackage or a zipped shapefile."
        )
    columns = MappedTable(_facts(name, zones), "districts", choices)
    names = _names(columns)
    shapes = np.array([zone.shape for zone in zones], dtype=object)
    if not re.search(_PLAIN_HEADER, phrase(header := columns.sample("name").name)):
        columns.note(
            f"the names are those of '{header}', such as {quoted(names[names != ''], 2)}. For others, give "
            f"{columns.option('name')}."
        )
    if unnamed := (names == "").sum():
        columns.note(f"{unnamed:,} of {len(names):,} shapes have no name, and were left out.")
    placed = _over_the_bookings(columns, shapes[names != ""], starts, city)
    importer.record(columns)
    return None if placed is None else Districts.named(names[names != ""].tolist(), list(placed))


def of_another_city(shapes: np.typing.NDArray[np.object_], city: Position) -> str:
    """The note on a file of names whose shapes lie elsewhere."""
    lon, lat = np.median(shapely.get_coordinates(shapely.centroid(shapes)), axis=0)
    return (
        f"it lies around {lat:.3f}, {lon:.3f}, and the bookings around {city[0]:.3f}, {city[1]:.3f}, so it "
        "names nothing. Give the file for the same city."
    )


def _facts(name: str, zones: list[Zone]) -> Table:
    facts = [{key: zone.facts[key] for key in zone.facts if key != "geometry"} for zone in zones]
    cells = pd.json_normalize(facts).astype(object).astype("str")
    cells = cells.reindex(range(len(zones))).set_axis(range(1, len(zones) + 1))
    scores = {str(header): _naming_score(str(header), values) for header, values in cells.items()}
    best = max(scores, key=scores.__getitem__, default="")
    return Table(name, cells, fields={"name": best if scores.get(best) else ""}, complete=True)


def _naming_score(header: str, values: Text) -> float:
    """Names are words, and differ from shape to shape. Failing that, a column called name holds them."""
    weight = next((weight for words, weight in _HEADERS.items() if re.search(words, phrase(header))), 1)
    distinct = [" ".join(text.split()) for text in trimmed(values).dropna().unique()]
    worded = sum(len(text) <= 80 and bool(_WORDS.fullmatch(text)) for text in distinct)
    return weight * worded if worded > 1 else bool(distinct and re.search(_PLAIN_HEADER, phrase(header)))


def _names(columns: MappedTable) -> Text:
    """A bare number gets its column's name, as in "Ward 12"."""
    if "name" in columns:
        names = identifiers(columns.raw("name")).fillna("").map(place_name)
        if (names != "").any():
            header = columns.sample("name").name
            title = "District" if re.search(_PLAIN_HEADER, phrase(header)) else header
            return names.mask(names.str.isdigit(), f"{title} " + names)
    headers = [sample.name for sample in columns.samples if sample.name != "layer"]
    remedy = (
        f"Give {columns.option('name')}, one of {quoted(headers, 12)}." if headers else "Export their names."
    )
    raise columns.error(f"no column names its shapes. {remedy}")


def _over_the_bookings(
    columns: MappedTable, shapes: np.typing.NDArray[np.object_], starts: tuple[Floats, Floats], city: Position
) -> np.typing.NDArray[np.object_] | None:
    """The shapes, the right way round."""
    inside, mirrored = _inside(shapes, *starts).mean(), _inside(shapes, *starts[::-1]).mean()
    if mirrored > 2 * inside:
        columns.note("latitude and longitude were the wrong way round, and were exchanged.")
        shapes, inside = shapely.transform(shapes, np.fliplr), mirrored
    if not inside:
        columns.caveat(of_another_city(shapes, city))
        return None
    if inside < USUAL_SHARE_INSIDE:
        columns.note(f"only {inside:.0%} of the bookings start in one of its districts.")
    return shapes


def _inside(shapes: np.typing.NDArray[np.object_], lat: Floats, lon: Floats) -> Flags:
    step = len(lat) // 2000 + 1
    points = np.asarray(shapely.points(lon[::step], lat[::step]))
    return np.isin(np.arange(len(points)), shapely.STRtree(points).query(shapes, predicate="intersects")[1])
