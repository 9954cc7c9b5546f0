import pytest

from fleetshift.inputs.read import read_inputs
from fleetshift.runtime.errors import InputError
from fleetshift.synthetic.demo import demo_city, write_demo


def test_the_demo_city_has_a_park_an_airport_and_work_of_every_kind():
    city = demo_city()
    town, airport = city.inputs.area.geoms
    assert len(town.interiors) == 1 and town.distance(airport) > 0.02
    assert 0.1 < city.lost_share < 0.45
    cars = city.inputs.fleet.parked
    for kind in ("electric and level < 25 and not plugged_in", "not electric and level < 25"):
        assert len(cars.query(kind)) >= 3
    assert len(cars.query("plugged_in and level > 90")) >= 3


def test_the_files_read_back_whole(tmp_path):
    write_demo(tmp_path / "demo")
    files = {"area": "area.geojson", "chargers": "chargers.csv", "fleet": "fleet.csv"}
    read = read_inputs(
        tmp_path / "demo/bookings.csv", **{kind: tmp_path / "demo" / name for kind, name in files.items()}
    )
    made = demo_city().inputs
    assert read.bookings.summary() == made.bookings.summary()
    assert read.area.area == pytest.approx(made.area.area)
    assert read.chargers["points"].sum() == made.chargers["points"].sum()


def test_an_operators_own_files_are_not_overwritten(tmp_path):
    (tmp_path / "bookings.csv").write_text("ours")
    with pytest.raises(InputError, match=r"already holds bookings\.csv"):
        write_demo(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["ours"]
    with pytest.raises(InputError, match="Cannot write into"):
        write_demo(tmp_path / "bookings.csv")
