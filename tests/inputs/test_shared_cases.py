"""Small invented files in the shapes of real exports, feeds and registers, each with its right result."""

import pytest

from fleetshift import Files, stations
from fleetshift.inputs.read import read_inputs
from tests.inputs.samples import as_csv, trips
from tests.support import shared

CASES = {
    "gbfs-short-name-collides trips.csv stations=station_information.json": (
        {"bookings": 30, "centre": [19.4265, -99.162]},
        "'short_name'",
    ),
    "gbfs-short-name-unused trips.csv stations=station_information.json": ({"bookings": 16}, "'short_name'"),
    "station-id-lost-trailing-zero trips.csv stations=stations.csv": ({"bookings": 16}, ""),
    "origen-destino-ids viajes.csv stations=nomenclatura.csv": (
        {"bookings": 12, "stations": 4, "centre": pytest.approx([20.670, -103.356], abs=5e-4)},
        "",
    ),
    "rental-zone bookings.csv stations=rental_zones.csv": (
        {"bookings": 12, "vehicles": 4, "stations": 4, "centre": [50.118, 8.682]},
        "",
    ),
    "hour-rounded-short-file trips.csv": (
        {"bookings": 24, "median_minutes": pytest.approx(10.6, abs=0.05)},
        "rounded to 60 minutes",
    ),
    "date-order-reset-by-one-file 1-april-30.csv 2-may-05.csv 3-may-06.csv": (
        {"bookings": 9, "last_end": "2025-05-06T09:58:00+02:00"},
        "month-first",
    ),
    "date-order-from-other-file earlier.csv latest.csv": (
        {"bookings": 15, "last_end": "2025-05-06T09:48:00+02:00"},
        "day-first",
    ),
    "date-order-from-other-file latest.csv fleet=fleet.csv": (
        {"bookings": 3, "fleet": 2, "last_end": "2025-05-06T09:48:00+02:00"},
        "day-first",
    ),
    "technician-rows-count-as-customers trips.csv": ({"bookings": 9, "set_aside": {"staff move": 3}}, ""),
    "technician-rows-count-as-customers trips-by-account.csv": (
        {"bookings": 9, "set_aside": {"staff move": 3}},
        "'tech01', 'tech02'",
    ),
    "../specs/excel-1904 serials.xlsx": ({"first_start": "2019-07-05T09:00:00+02:00"}, ""),
    "../specs/excel-1904 dates.xlsx": ({"first_start": "2019-07-05T09:00:00+02:00"}, ""),
}


def read_case(case):
    """Without bookings of its own, a case lies in Munich."""
    name, *words = case.split()
    folder = shared(f"cases/files/{name}")
    named = dict(word.split("=") for word in words if "=" in word)
    bookings = [folder / word for word in words if "=" not in word] or as_csv(trips())
    return read_inputs(bookings, **{kind: folder / file for kind, file in named.items()})


@pytest.mark.parametrize("case", CASES)
def test_bookings(case):
    (figures, note), summary = CASES[case], read_case(case).summary()
    assert {key: summary[key] for key in figures} == figures
    assert note in " ".join(summary["notes"])


@pytest.mark.parametrize(
    ("case", "points"),
    [
        ("afdc-gas-stations-as-chargers bookings.csv chargers=alt_fuel_stations.csv", [4, 6, 5]),
        ("openchargemap chargers=poi.json", [2, 4, 6]),
        ("overpass-capacity-ignored chargers=overpass.json", [2, 4, 6]),
        ("overpass-capacity-ignored chargers=overpass.geojson", [2, 4, 6]),
    ],
)
def test_chargers(case, points):
    inputs = read_case(case)
    assert inputs.chargers["points"].tolist() == points
    assert "no number of points" not in " ".join(inputs.notes)
    assert ("4 rows are for other fuels" in " ".join(inputs.notes)) == ("afdc" in case)
    if "poi" in case:
        assert inputs.chargers["address"].tolist() == [f"Probeplatz {number}" for number in (1, 2, 3)]


@pytest.mark.parametrize(
    ("case", "column", "values"),
    [
        ("city-json-read-as-one-car fleet=city.json", "vehicle_id", [f"M-XX000{n}" for n in range(1, 6)]),
        ("vulog-snapshot fleet=vehicles.json", "level", [90, 12, 55, 40]),
        ("vulog-snapshot fleet=vehicles.json", "plugged_in", [False, False, False, True]),
        (
            "address-list-printed-as-json fleet=cars.json",
            "address",
            ["Musterweg 1, 80000 München", "Musterweg 2, 80000 München"],
        ),
        ("../specs/level-over-one fleet=fleet.csv", "level", [80, 55, 90, -1]),
    ],
)
def test_fleets(case, column, values):
    assert read_case(case).fleet.cars[column].fillna(-1).tolist() == values


def test_members_are_served():
    folder = shared("cases/files/stations-zero-fares")
    result = stations(Files(folder / "trips.csv", stations=folder / "kiosks.csv"))
    assert (result.summary()["served"], result.currency) == (40, "USD")
    assert any("valued by the tariff" in note for note in result.notes)


def test_free_flow_times_are_scaled_to_the_set_speed():
    inputs = read_case("../specs/osmnx-free-flow streets=timed.graphml")
    assert inputs.streets.edges["seconds"].tolist() == pytest.approx([8.8 / 22 * 3600] * 2)
    assert "22 km/h" in inputs.caveats("edges")[0]
