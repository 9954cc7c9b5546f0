"""From one visit to the next: further exports, fixed zones, and the last plan's tasks."""

import pandas as pd
import pytest

from fleetshift import api
from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.workspace.adding import take_in
from fleetshift.workspace.issued_plans import IssuedPlan, earlier_tasks
from fleetshift.workspace.loading import load
from fleetshift.workspace.setup import Setup
from tests.planning import plan_for
from tests.workspace.small_operator import LYON, export, fixed, rentals, setup, tasks

NIGHT = pd.Timestamp("2025-03-05 22:00", tz="Europe/Brussels")
HOUR = pd.Timedelta(hours=1)


@pytest.fixture(scope="module")
def known():
    settings = Settings().changed(
        costs={"wage_per_hour": 21},
        zones={"count": 3, "closed_to_dropoffs": ["Z3"]},
        reading={"timezone": "Europe/Brussels"},
    )
    snapshot = Upload("fleet.csv", b"vehicle_id,lat,lon\n000,51.05,3.7\n")
    return fixed(setup().with_settings(settings)).with_files("fleet", [snapshot])


def arriving(known, upload):
    arrival = known.elsewhere().with_files("bookings", [upload])
    return take_in(arrival, known) or arrival


def test_the_first_plan_is_that_of_the_command(tmp_path):
    (tmp_path / "week.csv").write_bytes(export().data)
    settings = Settings().changed(zones={"count": 3, "min_cars": {"Z1": 7}})
    expected = api.plan(tmp_path / "week.csv", settings)
    loaded = load(Setup.from_sources({"bookings": tmp_path / "week.csv", "area": None}, settings))
    assert expected.moves
    pd.testing.assert_frame_equal(plan_for(loaded.last_shift.city, settings).tasks, expected.tasks)


def test_a_few_bookings_before_the_last_shift_do_not_decide_the_area():
    evening = rentals("2025-03-02", days=1, cars=1, centre=(51.05, 3.62), ids="x{}").tail(3)
    loaded = load(Setup({"bookings": (export(table=pd.concat([evening, rentals(days=1)])),)}))
    assert len(loaded.last_shift.city.rentals) == 3
    assert (loaded.city.rentals["start_cell"] >= 0).mean() > 0.8


def test_an_overlapping_export_extends_the_history_in_the_same_zones(known):
    later = pd.concat([rentals().tail(20), rentals("2025-03-07", days=2)])
    extended = arriving(known, export("week-2.csv", later))
    city = load(extended).city
    assert len(city.bookings.table) == 12 * 4 * (4 + 2)
    assert city.zones.geom_equals_exact(known.zones, 0).all()
    assert extended.settings == known.settings
    assert list(extended.files) == ["bookings"], "the old snapshot is out of date"


def test_the_same_export_again_changes_nothing(known):
    assert arriving(known, export()).files == known.files


def test_the_next_export_is_read_with_the_columns_chosen_before():
    def coded(name, **recipe):
        return export(
            name, rentals(**recipe).rename(columns={"start_lat": "f1", "end_lat": "f2"}).assign(f3=51.0)
        )

    settings = Settings().changed(reading={"columns": {"start_lat": "f1", "end_lat": "f2"}})
    first = Setup({"bookings": (coded("1.csv"),)}, settings)
    extended = arriving(first, coded("2.csv", first_day="2025-03-07"))
    assert len(extended.read().bookings.table) == 2 * 192


def test_another_city_keeps_the_costs_and_nothing_about_places(known):
    moved = arriving(known, export("lyon.csv", centre=LYON))
    assert [file.name for files in moved.files.values() for file in files] == ["lyon.csv"]
    assert moved.zones is None
    assert moved.settings == Settings().changed(costs={"wage_per_hour": 21})


def test_a_file_that_is_no_export_is_refused_by_name(known):
    with pytest.raises(InputError, match=r"menu\.csv"):
        arriving(known, Upload("menu.csv", b"dish,price\nsoup,4\n"))


def test_zones_stay_until_they_are_drawn_again(known):
    assert known.with_settings(known.settings.changed(driving={"speed_kmh": 9})).zones is known.zones
    redrawn = known.with_new_zones(2)
    assert len(load(redrawn).city.zones) == 2 and redrawn.settings.zones.closed_to_dropoffs == ()


@pytest.mark.parametrize(
    ("hours_later", "expected"),
    [
        (0, ["old"]),
        (2, ["a"]),
        (4, ["a", "c"]),
        (24, ["a", "c", "d"]),
        (24 * 5, None),
    ],
)
def test_the_next_plan_hears_of_tasks_done_and_of_those_left_at_the_end_of_a_shift(hours_later, expected):
    day_before, replanned = NIGHT - 24 * HOUR, NIGHT + 3 * HOUR
    plans = [
        IssuedPlan(day_before, 5.5, tasks(day_before, ["old"])),
        IssuedPlan(NIGHT, 5.5, tasks(NIGHT, ["a", "b"], done=["a"])),
        IssuedPlan(replanned, 2.5, tasks(replanned, ["c", "d"], done=["c"])),
    ]
    earlier = earlier_tasks(plans, NIGHT + hours_later * HOUR)
    assert (None if earlier is None else earlier["vehicle_id"].tolist()) == expected
