"""The small shared parts: formats, the wording of options, and legends."""

import numpy as np
import pytest

from fleetshift_dashboard import colours, formats
from fleetshift_dashboard.maps.shading import shade
from fleetshift_dashboard.options import in_page_words


def test_numbers_read_as_a_manager_writes_them():
    assert [formats.number(each) for each in (1234.5678, 3.26, 3.0, -0.01, -12, np.nan)] == [
        "1,235",
        "3.3",
        "3",
        "0",
        "−12",
        "–",
    ]
    assert [formats.duration(each) for each in (45, 150, 4608)] == ["45 min", "2.5 h", "3.2 days"]
    assert [formats.counted(each, "car") for each in (1, 1.5, 1200)] == ["1 car", "1.5 cars", "1,200 cars"]
    assert (formats.percent(0.031, 1, signed=True), formats.rate(0.0349)) == ("+3.1%", "0.035")


@pytest.mark.parametrize(
    ("command", "page"),
    [
        ("Give --timezone a name such as UTC.", "Set “Time zone” to a name such as UTC."),
        ("To change that, give --date-order.", "To change that, set “Date order”."),
        (
            "Give --date-order day-first or --date-order month-first.",
            "Set “Date order” to day-first or month-first.",
        ),
        ("Give --swap-coordinates or --no-swap-coordinates.", "Set “Latitude and longitude”."),
        (
            "Name it with --column vehicle_id=NAME, or with --fleet.",
            "Name it under “Columns”, or under “Fleet snapshot”.",
        ),
        ("Try --fleet-sizes 400,500.", "Try --fleet-sizes 400,500."),
    ],
)
def test_messages_name_the_control_and_not_the_option(command, page):
    assert in_page_words(command) == page


def test_each_shade_is_the_one_that_its_legend_entry_promises():
    values = np.random.default_rng(0).lognormal(2, 1, 500)
    fills, (_, *keys) = shade(values, colours.TRIPS, "Bookings", formats.rate)
    floors = [0, *(float(key.text.split()[1]) for key in keys[1:]), np.inf]
    assert len(keys) == 5
    for key, low, high in zip(keys, floors, floors[1:], strict=False):
        assert [fill == key.colour for fill in fills] == ((low <= values) & (values < high)).tolist()


@pytest.mark.parametrize("values", [[], [np.nan], [2, 2, 2]])
def test_a_measure_without_spread_has_one_shade(values):
    fills, keys = shade(values, colours.TRIPS, "Bookings", formats.rate)
    assert (len(fills), len(keys)) == (len(values), 2)
