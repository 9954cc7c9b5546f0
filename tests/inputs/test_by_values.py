"""Files are joined, and columns and rows understood, by what they hold."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.formulas import guarded, unguarded
from fleetshift.settings import Settings
from tests.inputs.samples import CHICAGO, as_csv, read, refusal, trips, typed

RNG = np.random.default_rng(4)
PLACES = pd.DataFrame(RNG.uniform((48.1, 11.53), (48.18, 11.61), (12, 2)).round(4), columns=["lat", "lon"])
NUMBERS = RNG.permutation(12) + 1
START, END = RNG.integers(12, size=(2, 60))


def between_stations(keys, names=("start_station_id", "end_station_id")):
    """Sixty trips at about 15 km/h, whose stations are called by `keys`."""
    km = straight_km(*PLACES.to_numpy()[START].T, *PLACES.to_numpy()[END].T)
    start = pd.date_range("2025-03-13 06:00:07", periods=60, freq="11min")
    end = start + pd.to_timedelta((4 + 4 * km + np.arange(60) % 5).round(), "min")
    stations = dict(zip(names, (np.asarray(keys)[START], np.asarray(keys)[END]), strict=True))
    return pd.DataFrame({"start_time": start, "end_time": end, **stations})


def assert_placed(inputs):
    table = inputs.bookings.table
    assert table["start_lat"].tolist() == pytest.approx(PLACES["lat"][START].tolist())
    assert table["end_lon"].tolist() == pytest.approx(PLACES["lon"][END].tolist())


@pytest.mark.parametrize("used", ["id", "painted"])
def test_of_two_numberings_the_durations_pick_the_right_one(used):
    stations = PLACES.assign(id=range(1, 13), painted=NUMBERS)
    inputs = read(between_stations(stations[used]), stations=stations)
    assert_placed(inputs)
    assert any("'painted'" in note for note in inputs.notes) == (used == "painted")


def test_the_user_s_key_stands():
    stations = PLACES.assign(id=range(1, 13), painted=NUMBERS)
    inputs = read(between_stations(NUMBERS), {"columns": {"stations.station_id": "id"}}, stations=stations)
    assert inputs.bookings.rows["start_lat"].tolist() == PLACES["lat"][NUMBERS[START] - 1].tolist()


@pytest.mark.parametrize("names", [("Abgang", "Zugang"), ("from_bay_ref", "to_bay_ref")])
def test_stations_under_any_name(names):
    codes = [f"Q{number}" for number in NUMBERS]
    assert_placed(read(between_stations(codes, names), stations=PLACES.assign(id=range(12), sign=codes)))


def test_numbers_that_a_spreadsheet_or_a_merger_changed():
    listed = ["70.10", "008-009", *map(str, range(20, 30))]
    assert_placed(read(between_stations(["70.1", "9", *listed[2:]]), stations=PLACES.assign(id=listed)))


def test_a_list_with_which_the_trips_are_impossible_is_refused():
    far_apart = PLACES.assign(id=NUMBERS, lat=48 + np.arange(12) / 4)
    assert "faster than 100 km/h" in str(refusal(between_stations(NUMBERS), stations=far_apart))


def test_a_snapshot_is_joined_by_the_id_that_the_bookings_use_and_read_by_its_words():
    snapshot = """
        plate,unit,lat,lon,c5,c6
        M-A 1,012,48.1,11.5,Free,Diesel
        M-A 2,93,48.2,11.6,Workshop,Electric
        M-A 3,007,48.1,11.6,Free,Petrol
    """
    cars = read(fleet=typed(snapshot.replace("unit", "unit_no"))).fleet.cars
    assert cars[["vehicle_id", "state", "electric"]].to_numpy().tolist() == [
        ["012", "parked", False],
        ["93", "out of service", True],
        ["007", "parked", False],
    ]


def test_a_snapshot_far_smaller_than_the_history_is_pointed_out():
    history, one = trips().assign(vehicle_id=range(24)), typed("id,lat,lon\n3,48.1,11.5")
    assert "24 vehicles made trips" in read(history, fleet=one).notes[-1]


def test_an_area_that_holds_few_of_the_starts_is_refused():
    history = trips(count=200)
    east = float(history["start_lon"].quantile(0.06))
    ring = [[11.5, 48.1], [east, 48.1], [east, 48.2], [11.5, 48.2], [11.5, 48.1]]
    assert "only 6%" in str(refusal(history, area=typed(f'{{"type": "Polygon", "coordinates": [{ring}]}}')))


def test_other_fuels_are_left_out_and_points_added_up():
    register = """
        lat,lon,Betreiber,Sorte,Anzahl AC,Anzahl DC,AC kW
        48.1,11.5,Gas AG,Strom,2,1,22
        48.2,11.5,Gas AG,Erdgas,,,
        48.1,11.6,Elektra,Wasserstoff,,,
        48.2,11.6,Elektra,Diesel/Strom,,4,
    """
    inputs = read(chargers=typed(register))
    assert inputs.chargers["points"].tolist() == [3, 4]
    assert "2 rows are for other fuels" in " ".join(inputs.notes)
    assert "no charger" in str(refusal(chargers=typed("lat,lon,kind\n48.1,11.5,LPG")))
    ticked = typed("lat,lon,diesel,electric\n48.1,11.5,yes,no\n48.2,11.5,yes,yes")
    assert read(chargers=ticked).chargers["lat"].tolist() == [48.2]


@pytest.mark.parametrize(("name", "points"), [("evse_id", 2), ("cabinet", 4)])
def test_a_total_that_stands_in_the_row_of_each_point_counts_once(name, points):
    register = typed(f"lat,lon,points,{name}\n48.1,11.5,2,E1\n48.1,11.5,2,E2")
    assert read(chargers=register).chargers["points"].sum() == points


@pytest.mark.parametrize(
    ("columns", "staff"),
    [
        ({"segment": ["Basic", "Plus", "Rebalancing", "Plus"]}, 6),
        ({"user": ["ann", "bo", "ops_12", "techno"]}, 6),
        ({"login user": ["", "", "kim", ""], "member type": ["Year", "Day", "None", "Year"]}, 6),
        ({"user": ["ann", "tech7", "cy", "di"], "member type": ["Year", "Day", "None", "Year"]}, 0),
        ({"start_district": ["Mitte", "Werkstatt", "Ost", "Ost"]}, 0),
        ({"source": ["Operator"] * 4}, 0),
    ],
)
def test_staff_under_other_names(columns, staff):
    table = trips().assign(**{name: values * 6 for name, values in columns.items()})
    assert read(table).summary()["set_aside"].get("staff move", 0) == staff


def test_free_trips_of_members_go_by_the_tariff_and_a_gift_stays_free():
    plans, prices = ["Gold"] * 8 + ["Casual"] * 16, [0] * 7 + [3.5, 0] + [6.5] * 15
    inputs = read(trips().assign(scheme=plans, price=prices))
    assert inputs.bookings.table["revenue"].fillna(-1).tolist() == [-1] * 7 + prices[7:]
    assert "'Gold' in 'scheme'" in inputs.caveats("bookings")[0]


@pytest.mark.parametrize(
    ("columns", "currency"),
    [
        ({"price": "$4.50"}, "USD"),
        ({"price": "4,50 zł"}, "PLN"),
        ({"price_chf": 4.5}, "CHF"),
        ({"price": 4.5, "ccy": "gbp"}, "GBP"),
        ({"price": 4.5}, "EUR"),
    ],
)
def test_the_currency_is_the_export_s_unless_the_settings_name_one(columns, currency):
    inputs = read(trips(CHICAGO).assign(**columns))
    assert inputs.priced(Settings().changed(prices={"daily_cap": 9})).prices.currency == currency
    assert (
        inputs.priced(Settings().changed(prices={"currency": "EUR"}).changed(seed=1)).prices.currency == "EUR"
    )


def test_currencies_are_never_added_up():
    mixed = read(trips().assign(price=4.5, currency=["EUR"] * 23 + ["CZK"])).bookings.table
    assert mixed["revenue"].isna().tolist() == [False] * 23 + [True]
    files = [as_csv(trips().assign(price=price), f"{price}.csv") for price in ("4 €", "£4")]
    assert "in EUR and" in str(refusal(files))


def day(month, number, spelling):
    table = trips(first=datetime(2025, month, number, 6, 3, 7), count=3)
    times = {name: table[name].dt.strftime(f"{spelling} %X") for name in ("start_time", "end_time")}
    return as_csv(table.assign(**times), f"{month}-{number}.csv")


@pytest.mark.parametrize("spelling", ["%m/%d/%Y", "%d/%m/%Y"])
@pytest.mark.parametrize("fellow", ["settles it", "is ISO", "is the next day", "is a snapshot"])
def test_what_one_file_shows_of_the_dates_holds_for_the_others(spelling, fellow):
    seen = f"id,lat,lon,parked since\n93,48.1,11.5,{datetime(2025, 1, 20):{spelling}} 09:00"
    others, fleet = {
        "settles it": ([day(1, 20, spelling), day(2, 2, spelling)], None),
        "is ISO": ([day(3, 6, "%Y-%m-%d")], None),
        "is the next day": ([day(3, 7, spelling)], None),
        "is a snapshot": ([], typed(seen)),
    }[fellow]
    assert read([*others, day(3, 8, spelling)], fleet=fleet).summary()["last_end"].startswith("2025-03-08")


def test_a_far_off_file_settles_no_dates():
    assert refusal([day(11, 20, "%Y-%m-%d"), day(3, 8, "%d/%m/%Y")]).setting == "date_order"


def test_no_separator_opens_a_formula():
    texts = pd.Series(["a;=1;+2", "a, @b", "\uff1d1", "x\n-y", "a;'=1", "48.1,-73.9", "it's"], dtype="str")
    safe = ["a;'=1;'+2", "a,' @b", "'\uff1d1", "x\n'-y", "a;''=1", "48.1,-73.9", "it's"]
    assert guarded(texts).tolist() == safe
    assert unguarded(guarded(texts)).tolist() == texts.tolist()
