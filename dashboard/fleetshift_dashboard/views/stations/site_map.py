"""The stations on a map, with the customers' busiest routes and the staff's moves."""

import numpy as np
import pandas as pd
import streamlit as st

from fleetshift.pages.stations import Day
from fleetshift_dashboard import colours, formats, page, screen
from fleetshift_dashboard.maps import canvas, layers
from fleetshift_dashboard.maps.layers import Key, Layer

ROUTES_SHOWN = 12
MOST_LABELS = 25


def show(day: Day, share: float) -> None:
    page.section("Stations and flows", "A larger dot has more pick-ups and returns.")
    shown = day.stations
    if not shown["central"].all() and not st.toggle(
        f"Show all {len(shown):,} stations, not just the busiest area"
    ):
        shown = shown[shown["central"]]
    trips, moves = (layers.shortened(legs, 0, 0.78) for legs in day.legs(shown))  # No head lies under a dot.
    drawn = [layers.zones(), _routes(trips.head(ROUTES_SHOWN)), _moves(moves), _dots(shown)]
    if len(shown) <= MOST_LABELS and shown["station_id"].str.len().max() <= 3:
        drawn.append(layers.labels(shown["lat"], shown["lon"], shown["station_id"], colours.LIGHT, 11))
    canvas.show(drawn, "Stations, busiest routes and staff moves", share=share, height=470)


def _dots(stations: pd.DataFrame) -> Layer:
    gain, traffic = stations["gain"], stations["traffic"]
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
    smallest, growth = (10, 7) if len(stations) <= MOST_LABELS else (3, 3 if screen.is_narrow() else 5)
    radius = smallest + growth * np.sqrt(traffic / traffic.max())
    return layers.points(stations["lat"], stations["lon"], fill, tips, keys, radius)


def _routes(routes: pd.DataFrame) -> Layer:
    tips = [
        f"{origin} to {destination}\n{formats.counted(trips, 'trip')}"
        for origin, destination, trips in routes[["from_label", "to_label", "trips"]].to_numpy()
    ]
    keys = [Key("Busiest routes", colours.TRIPS, "line")]
    return layers.arrows(
        routes, colours.faded(colours.TRIPS, 0.6), tips, keys, 1 + 5 * routes["trips"] / routes["trips"].max()
    )


def _moves(moves: pd.DataFrame) -> Layer:
    tips = [
        f"{origin} to {destination}\nStaff move {formats.counted(cars, 'car')}"
        for origin, destination, cars in moves[["from_label", "to_label", "cars"]].to_numpy()
    ]
    keys = [Key("Staff moves", colours.staff(), "line")] if len(moves) else []
    return layers.arrows(moves, colours.staff(), tips, keys, 1.5)
