import h3
import numpy as np
import pytest
import shapely

from fleetshift.geography.area import infer_area
from fleetshift.history.city import build_city
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from tests.towns import PLANE, place, square, town, trip

PARK = square(1000, 1000, 600)
MAIN = square(0, 0, 3000).difference(PARK)
AIRPORT, KIOSK = square(15_000, 0, 300), square(0, 6000, 10)


def scattered_trips():
    points = np.random.default_rng(0).uniform(-3000, 3000, (3000, 2))
    points = [point for point in points.tolist() if MAIN.contains(shapely.Point(place(*point)[::-1]))]
    points += [(15_000, 0)] * 30
    return [trip(f"car{number}", number / 40, 45, point) for number, point in enumerate(points)]


@pytest.fixture(scope="module")
def city():
    return town(scattered_trips(), MAIN, AIRPORT, KIOSK, settings=Settings().changed(zones={"count": 7}))


def holds(shape, x, y):
    return shape.contains(shapely.Point(place(x, y)[::-1]))


def test_an_inferred_area_keeps_the_airport_and_the_park_and_ignores_strays():
    points = [(row["start_lat"], row["start_lon"]) for row in scattered_trips()]
    lat, lon = np.transpose([*points, place(-9000, 0), place(-9000, 0), place(0, 40_000)])
    area = infer_area(lat, lon, PLANE)
    assert len(area.geoms) == 2
    assert shapely.contains_xy(area, lon[:-3], lat[:-3]).mean() > 0.995
    assert holds(area, 15_000, 0)
    assert not any(holds(area, *point) for point in [(-9000, 0), (0, 40_000), (1000, 1000), (8000, 0)])


def test_zones_tile_the_area_and_detached_parts_stand_alone(city):
    assert city.zones["zone"].tolist() == [f"Z{number}" for number in range(1, 8)]
    shapes = city.zones.geometry.to_numpy()
    assert shapely.area(shapes).sum() == pytest.approx(city.area.area)
    assert shapely.union_all(shapes).symmetric_difference(city.area).area < 1e-9 * city.area.area
    assert shapes[5].equals(AIRPORT)
    assert shapes[6].equals(KIOSK)


def test_each_place_belongs_to_its_nearest_centre(city):
    cells = city.cells[city.cells["zone"] < 5]
    spots, centres = (
        PLANE.points(cells["spot_lat"], cells["spot_lon"]),
        PLANE.points(city.zones["lat"], city.zones["lon"]),
    )
    metres = np.linalg.norm(spots[:, None] - centres[:5], axis=2)
    assert (metres[np.arange(len(cells)), cells["zone"]] <= metres.min(axis=1) + 2).all()


def test_every_spot_lies_in_its_hexagon_and_in_the_area(city):
    cells = city.cells
    assert shapely.contains_xy(city.area, cells["spot_lon"], cells["spot_lat"]).all()
    assert [h3.latlng_to_cell(*spot, 9) for spot in cells[["spot_lat", "spot_lon"]].to_numpy()] == cells[
        "cell"
    ].tolist()
    assert set(cells.loc[cells["parked"], "spot_lat"]) <= set(city.rentals["end_lat"])
    assert set(cells["zone"]) == set(range(7))
    assert city.locate(*np.transpose([place(1000, 1000), (np.nan, np.nan)])).tolist() == [-1, -1]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_small_count_is_honoured_and_loses_no_part(city, count):
    zones = build_city(city.inputs, Settings().changed(zones={"count": count})).zones
    assert len(zones) == count
    assert shapely.area(zones.geometry.to_numpy()).sum() == pytest.approx(city.area.area)


def test_stored_zones_stay_as_they_are_and_stand_for_the_area(city):
    other = town(scattered_trips()[:500])
    again = build_city(other.inputs, Settings(), zones=city.zones)
    assert again.zones is city.zones
    assert again.cells["cell"].tolist() == city.cells["cell"].tolist()
    assert len(again.area.geoms) == 3


def test_an_area_that_misses_the_bookings_is_refused():
    with pytest.raises(InputError, match="No booking starts inside the area"):
        town(scattered_trips()[:50], square(40_000, 0, 1000))


def test_an_area_of_too_many_hexagons_is_refused():
    with pytest.raises(InputError, match="hexagons"):
        town(scattered_trips()[:50], square(0, 0, 400_000))
