"""The stations on a map, with the customers' busiest routes and the staff's moves."""

import numpy as np
import pandas as pd
import streamlit as st

from fleetshift.geography.distance import straight_km
from fleetshift.station_based.plan import StationPlan
from fleetshift_dashboard import colours, formats, page, state
from fleetshift_dashboard.maps import canvas, layers
from fleetshift_dashboard.maps.layers import Key, Layer
from fleetshift_dashboard.views.stations.wording import station_names

ROUTES_SHOWN = 12
MOST_LABELS = 25
TOWN_KM, REGION_KM = 10, 25
"""Where stations lie a region apart, the map begins with the town around the busiest."""


def show(plan: StationPlan, share: float) -> None:
    page.section("Stations and flows", "A larger dot has more pick-ups and returns.")
    stations = plan.day.stations.assign(label=station_names(plan.day.stations))
    shown = stations[_in_view(stations)]
    drawn = [layers.zones(state.city()), _routes(plan, shown), _moves(plan, shown), _dots(shown)]
    if len(shown) <= MOST_LABELS and shown["station_id"].str.len().max() <= 3:
        drawn.append(layers.labels(shown["lat"], shown["lon"], shown["station_id"], colours.LIGHT, 11))
    canvas.show(drawn, "Stations, busiest routes and staff moves", share=share, height=470)


def _in_view(stations: pd.DataFrame) -> np.typing.NDArray[np.bool_]:
    busiest = stations.iloc[int(stations["pickups"].argmax())]
    km = straight_km(busiest["lat"], busiest["lon"], stations["lat"], stations["lon"])
    everywhere = km.max() <= REGION_KM or st.toggle(
        f"Show all {len(stations):,} stations, not just the busiest area"
    )
    return (km <= TOWN_KM) | everywhere


def _dots(stations: pd.DataFrame) -> Layer:
    gain, traffic = stations["returns"] - stations["pickups"], stations["returns"] + stations["pickups"]
    keys = [
        Key("Loses cars over the day", colours.SHORTAGE, "dot"),
        Key("Gains cars", colours.SURPLUS, "dot"),
        Key("Even", colours.NEUTRAL, "dot"),
    ]
    fill = np.select([gain < 0, gain > 0], [colours.SHORTAGE, colours.SURPLUS], colours.NEUTRAL)
    tips = [
        f"{station['label']}\n{station['pickups']:,} pick-ups, {station['returns']:,} returns"
        + (f"\n{station['capacity']:,.0f} spaces" if np.isfinite(station["capacity"]) else "")
        for station in stations.to_dict("records")
    ]
    smallest = 10 if len(stations) <= MOST_LABELS else 3
    radius = smallest + 7 * np.sqrt(traffic / traffic.max())
    return layers.points(stations["lat"], stations["lon"], fill, tips, keys, radius)


def _routes(plan: StationPlan, stations: pd.DataFrame) -> Layer:
    routes = _legs(plan.day.flows, stations).head(ROUTES_SHOWN)
    tips = [
        f"{route}\n{formats.counted(trips, 'trip')}" for route, trips in routes[["route", "trips"]].to_numpy()
    ]
    keys = [Key("Busiest routes", colours.TRIPS, "line")]
    return layers.arrows(
        routes, colours.faded(colours.TRIPS, 0.6), tips, keys, 1 + 5 * routes["trips"] / routes["trips"].max()
    )


def _moves(plan: StationPlan, stations: pd.DataFrame) -> Layer:
    moves = _legs(plan.drives, stations)
    tips = [
        f"{route}\nStaff move {formats.counted(cars, 'car')}"
        for route, cars in moves[["route", "cars"]].to_numpy()
    ]
    keys = [Key("Staff moves", colours.staff(), "line")] if len(moves) else []
    return layers.arrows(moves, colours.staff(), tips, keys, 1.5)


def _legs(pairs: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """The pairs whose stations are both shown, shortened so that no arrow's head lies under a dot."""
    ends = stations[["lat", "lon", "label"]]
    legs = (
        pairs.join(ends.add_prefix("from_"), on="origin")
        .join(ends.add_prefix("to_"), on="destination")
        .dropna()
    )
    short = {f"to_{axis}": 0.78 * legs[f"to_{axis}"] + 0.22 * legs[f"from_{axis}"] for axis in ("lat", "lon")}
    return legs.assign(route=legs["from_label"] + " to " + legs["to_label"], **short)
