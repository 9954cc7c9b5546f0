"""An OpenStreetMap extract: the districts, street names and street network around the bookings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from fleetshift.geography.districts import Districts
from fleetshift.geography.street_names import StreetMap
from fleetshift.inputs.files.kept_extracts import extract_in
from fleetshift.inputs.files.osm import PATHS, Extract, is_osm
from fleetshift.inputs.files.unpack import unpacked
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.districts import of_another_city
from fleetshift.inputs.kinds.osm_network import drivable_network
from fleetshift.inputs.kinds.streets import at_set_speed
from fleetshift.inputs.model import CityMap, Streets
from fleetshift.inputs.positions import Position, is_near
from fleetshift.inputs.report import FileReport
from fleetshift.inputs.source import Source, Upload
from fleetshift.inputs.values.cells import per_value, place_name
from fleetshift.runtime import limits
from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.wording import counted

GRID_DEGREES, MARGIN_DEGREES = 0.1, 0.03
"""The part that is used ends on this grid, so that it stays the same while the history grows."""
STRAY_SHARE = 0.001
SQUARES_PER_DEGREE = 200
USUAL_SHARE_COVERED = 0.9


def read_osm(
    importer: Importer, source: Source, starts: tuple[Floats, Floats], city: Position, speed_kmh: float | None
) -> tuple[CityMap | None, Streets | None]:
    """The names and, given the speed to drive at, the network. Neither, with a note, if it lies elsewhere."""
    file = _extract_among(importer.load(source, "osm"))
    extract = extract_in(file, importer.progress)
    stretches = _stretches(extract.bends)
    if stretches.empty:
        raise InputError(f"{file.name} holds no streets. Download the city's whole extract, as .osm.pbf.")
    near = is_near(*starts, city)
    lat, lon = (degrees[near] if near.any() else degrees for degrees in starts)
    covered = np.isin(_squares(lat, lon), _squares(stretches["from_lat"], stretches["from_lon"])).mean()
    if not covered:
        sample = stretches[["from_lon", "from_lat"]].to_numpy()[:: len(stretches) // 1000 + 1]
        _record(importer, file, extract, caveat=of_another_city(np.asarray(shapely.points(sample)), city))
        return None, None
    box = _box(lat, lon)
    for end in ("from", "to"):
        stretches = stretches[_within(box, stretches[f"{end}_lat"], stretches[f"{end}_lon"])]
    names = CityMap(_street_map(extract, stretches, box), _districts(extract, box))
    note = f"{file.name}: {_contents(names)}."
    if covered < USUAL_SHARE_COVERED:
        note += f" Only about {covered:.0%} of the bookings start among its streets."
    importer.notes.append(note)
    network, caveat = None if speed_kmh is None else drivable_network(extract.ways, stretches), None
    if network and speed_kmh:
        edges, caveat = at_set_speed(network.edges, speed_kmh)
        network = replace(network, edges=edges)
    _record(importer, file, extract, caveat)
    return names, network


def _extract_among(files: list[Upload]) -> Upload:
    found = [member for file in files for member in unpacked(file) if is_osm(member)]
    if len(found) != 1:
        fault = f"holds {len(found)} extracts" if found else "is no OpenStreetMap extract"
        raise InputError(
            f"{files[0].name} {fault}. Give one .osm.pbf file of the city; polygons go with --districts."
        )
    remedy = "Download the city alone, or cut it out with a tool such as osmium."
    limits.check_limit(found[0].name, len(found[0].data) / 2**20, limits.MAX_EXTRACT_MIB, "MiB", remedy)
    return found[0]


def _record(importer: Importer, file: Upload, extract: Extract, caveat: str | None) -> None:
    caveats = (f"{file.name}: {caveat}",) if caveat else ()
    importer.notes += caveats
    importer.reports.append(FileReport("osm", file.name, len(extract.ways), {}, {}, caveats=caveats))


def _stretches(bends: pd.DataFrame) -> pd.DataFrame:
    """From each bend to the next of its way, if the extract holds both."""
    way, known = bends["way"].to_numpy(), bends["lat"].notna().to_numpy()
    rows = np.flatnonzero((way[:-1] == way[1:]) & known[:-1] & known[1:])
    ends = {
        f"{side}_{name}": bends[name].to_numpy()[at]
        for side, at in (("from", rows), ("to", rows + 1))
        for name in ("node", "lat", "lon")
    }
    return pd.DataFrame({"way": way[rows], **ends})


def _squares(
    lat: "Floats | pd.Series[float]", lon: "Floats | pd.Series[float]"
) -> np.typing.NDArray[np.int64]:
    """The number of each position's map square, which is about 500 m high."""
    row, column = (np.floor(np.asarray(each) * SQUARES_PER_DEGREE).astype(np.int64) for each in (lat, lon))
    return np.asarray(row * 360 * SQUARES_PER_DEGREE + column)


def _box(lat: Floats, lon: Floats) -> shapely.Polygon:
    low, high = np.quantile([lon, lat], [STRAY_SHARE, 1 - STRAY_SHARE], axis=1)
    corners = np.floor((low - MARGIN_DEGREES) / GRID_DEGREES), np.ceil((high + MARGIN_DEGREES) / GRID_DEGREES)
    west, south, east, north = (float(step * GRID_DEGREES) for step in np.concatenate(corners))
    return shapely.box(west, south, east, north)


def _within(box: shapely.Polygon, lat: "pd.Series[float]", lon: "pd.Series[float]") -> Flags:
    west, south, east, north = box.bounds
    return (lat.between(south, north) & lon.between(west, east)).to_numpy()


def _street_map(extract: Extract, stretches: pd.DataFrame, box: shapely.Polygon) -> StreetMap:
    """Nobody parks on a motorway or in a tunnel, whatever passes above it."""
    ways, houses = extract.ways, extract.houses
    at_the_kerb = ~ways["highway"].str.startswith("motorway") & (ways["tunnel"] != "yes")
    street = per_value(ways["name"].where(at_the_kerb, ""), place_name, "str").astype("category")
    is_path, way = ways["highway"].isin(PATHS) | (ways["area"] == "yes"), stretches["way"].to_numpy()
    named = stretches.filter(regex="_lat|_lon")
    named = named.assign(street=street.array.take(way), is_path=is_path.to_numpy()[way])
    houses = houses[_within(box, houses["lat"], houses["lon"])]
    houses = houses.assign(
        **{name: per_value(houses[name], place_name, "str") for name in ("street", "number")}
    )
    return StreetMap(named[named["street"] != ""], houses)


def _districts(extract: Extract, box: shapely.Polygon) -> Districts:
    shapes = np.asarray(shapely.from_wkb(extract.districts["shape"].to_numpy(object)))
    near = shapely.intersects(shapes, box)
    return Districts.named([place_name(name) for name in extract.districts["name"][near]], list(shapes[near]))


def _contents(names: CityMap) -> str:
    streets, houses = names.streets.stretches["street"].nunique(), len(names.streets.houses)
    return (
        f"around the bookings it names {counted(streets, 'street')}, {counted(houses, 'house')} and "
        f"{counted(len(set(names.districts.names)), 'district')}"
    )
