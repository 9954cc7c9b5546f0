"""Tomorrow's offers as a list that an operator can act on."""

from collections.abc import Collection
from datetime import date, timedelta

import numpy as np
import pandas as pd
import shapely

from fleetshift.domain.fleet import FleetState
from fleetshift.domain.offers import DISCOUNT_AREA, DISCOUNT_CAR, DROPOFF_BONUS, LISTED, Offer
from fleetshift.exports.geojson import geojson_bytes
from fleetshift.exports.tables import table_bytes
from fleetshift.geography.hexagons import cell_outlines
from fleetshift.history.city import City
from fleetshift.history.periods import clock_time, day_type
from fleetshift.incentives.rules import Rules
from fleetshift.incentives.scenario import FIRST_HOUR
from fleetshift.runtime.arrays import Rows
from fleetshift.settings import Settings

COLUMNS = [
    "start_time",
    "end_time",
    "offer",
    "rank",
    "vehicle_id",
    "lat",
    "lon",
    "address",
    "zone",
    "cell",
    "discount",
    "largest_discount",
    "for_trips_to",
    "place",
]


def next_day(city: City) -> date:
    """The day that follows the history. One that ends in the small hours has that day still ahead."""
    return (city.until - pd.Timedelta(hours=FIRST_HOUR)).date() + timedelta(1)


def tomorrows_offers(
    city: City, fleet: FleetState, rules: list[Rules], kinds: Collection[Offer], settings: Settings
) -> pd.DataFrame:
    """For each time of day: the cars to discount, the areas in which they stand, and the bonus areas.

    Only offers of these `kinds` are listed. Cars are listed where they stand now.
    Any car that is left in a discount area later qualifies too.
    """
    day, cars = next_day(city), fleet.parked
    nearest = pd.array(city.addresses.nearest(cars["lat"], cars["lon"]), "str")
    cars = cars.assign(
        row=city.nearest_cell(cars["lat"], cars["lon"]),
        address=cars["address"].where(cars["address"] != "", nearest),
    )
    tables = []
    for rule in (rule for rule in rules if rule.day_type == day_type(day)):
        areas = _areas(city, rule.discounted)
        start, end = (
            clock_time(day + timedelta(hour // 24), hour % 24, city.timezone)
            for hour in (rule.first_hour, rule.last_hour)
        )
        listed = {
            DISCOUNT_CAR: _cars_in(areas, cars),
            DISCOUNT_AREA: areas,
            DROPOFF_BONUS: _bonus_areas(city, rule),
        }
        tables += [
            rows.assign(start_time=start, end_time=end, offer=kind, rank=np.arange(len(rows)) + 1)
            for kind, rows in listed.items()
        ]
    table = pd.concat(tables, ignore_index=True).assign(discount=settings.offers.discount)
    table = table[table["offer"].map(LISTED).isin(kinds)].reset_index(drop=True)
    table["place"] = pd.array(city.places.names(table["lat"], table["lon"]), "str")
    return table[COLUMNS].fillna({"vehicle_id": "", "for_trips_to": ""}).round({"lat": 6, "lon": 6})


def offers_bytes(offers: pd.DataFrame, form: str) -> bytes:
    """`form` is "xlsx" or "geojson", with cars as points and areas as hexagons. Anything else gives CSV."""
    if form != "geojson":
        return table_bytes(offers, "xlsx" if form == "xlsx" else "csv")
    points = map(shapely.Point, offers["lon"], offers["lat"])
    shapes = zip(offers["offer"], points, cell_outlines(offers["cell"].tolist()), strict=True)
    return geojson_bytes(offers, [point if kind == DISCOUNT_CAR else area for kind, point, area in shapes])


def _areas(city: City, rows: Rows) -> pd.DataFrame:
    cells = city.cells.iloc[rows]
    zones = city.zones["zone"].to_numpy()[cells["zone"]]
    return cells[["cell", "address"]].assign(
        row=rows, lat=cells["spot_lat"], lon=cells["spot_lon"], zone=zones
    )


def _cars_in(areas: pd.DataFrame, cars: pd.DataFrame) -> pd.DataFrame:
    found = areas[["row", "cell", "zone", "address"]].merge(cars, on="row", suffixes=("_of_area", ""))
    address = found["address"].where(found["address"] != "", found["address_of_area"])
    return found[["vehicle_id", "lat", "lon", "cell", "zone"]].assign(address=address)


def _bonus_areas(city: City, rule: Rules) -> pd.DataFrame:
    names = city.cells["cell"].to_numpy()
    return _areas(city, rule.bonus_cells).assign(
        largest_discount=rule.largest_bonus[rule.bonus_cells],
        for_trips_to=pd.array([" ".join(names[rule.redirect == cell]) for cell in rule.bonus_cells], "str"),
    )
