"""Tomorrow's offers, one time of day at once: on a map, as lists, and as files."""

from functools import partial

import pandas as pd
import streamlit as st

from fleetshift.pages.incentives import Gains, in_words
from fleetshift_dashboard import colours, formats, page
from fleetshift_dashboard.maps import canvas, layers
from fleetshift_dashboard.maps.layers import Key

MAP_SHARE = 0.6
MAP_HEIGHT, LIST_HEIGHT = 480, 370
FORMS = {"csv": "CSV", "xlsx": "Excel", "geojson": "GeoJSON"}


def show(gains: Gains) -> None:
    offers = gains.advice.tomorrow
    if offers.empty:
        page.section("Tomorrow's offers", "None: no car or place is worth a discount with these settings.")
        return
    page.section(
        f"Offers for {formats.day(offers['start_time'].iloc[0])}",
        "Show a discounted car only to customers who have no car within their usual walk. Offer a bonus "
        "only to those who would otherwise park next door.",
    )
    by_time = gains.offers_by_time()
    times = list(by_time)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.segmented_control(
            "Time of day",
            times,
            default=times[min(1, len(times) - 1)],
            required=True,
            key="incentives-time",
            persist_state="session",
        )
        st.space("stretch")
        for form, name in FORMS.items():
            page.download(name, f"offers.{form}", partial(gains.file, form), primary=form == "csv")
    cars, areas, bonuses = by_time[chosen]
    left, right = st.columns([MAP_SHARE, 1 - MAP_SHARE], gap="medium")
    with left:
        _map(cars, areas, bonuses)
    with right:
        car_tab, bonus_tab = st.tabs([f"Cars to discount ({len(cars):,})", f"Bonus areas ({len(bonuses):,})"])
        with car_tab:
            st.caption("Best first, where they stand now. A car left in a discount area later counts too.")
            _list(cars, {"vehicle_id": "Car"})
        with bonus_tab:
            st.caption("Best first. A trip whose discount would be over the limit gets no offer.")
            _list(bonuses, {"largest_discount": f"Limit ({formats.currency()})"})


def _map(cars: pd.DataFrame, areas: pd.DataFrame, bonuses: pd.DataFrame) -> None:
    pale = colours.faded(colours.OFFERS, 0.3)
    drawn = [
        layers.zones(),
        layers.hexagons(
            areas,
            pale,
            [f"{_off(area)} any car here\n{_place(area)}" for _, area in areas.iterrows()],
            [Key("Discount area", pale)],
        ),
        layers.hexagons(
            bonuses,
            colours.SHORTAGE,
            [
                f"{_off(area)} for parking here, if that is at most "
                f"{formats.money(area['largest_discount'], 2)}\n{_place(area)}"
                for _, area in bonuses.iterrows()
            ],
            [Key("Drop-off bonus", colours.SHORTAGE)],
        ),
        layers.points(
            cars["lat"],
            cars["lon"],
            colours.OFFERS,
            [f"{_off(car)} car {car['vehicle_id']}\n{_place(car)}" for _, car in cars.iterrows()],
            [Key("Car to discount", colours.OFFERS, "dot")],
            radius=4,
        ).fitted_to(None),
    ]
    canvas.show(
        drawn, "Cars to discount and bonus areas", whole_city=True, share=MAP_SHARE, height=MAP_HEIGHT
    )


def _list(offers: pd.DataFrame, first_column: dict[str, str]) -> None:
    places = [_place(offer) for _, offer in offers.iterrows()]
    shown = offers[list(first_column)].rename(columns=first_column).assign(Where=places)
    st.dataframe(shown, hide_index=True, height=LIST_HEIGHT)


def _off(offer: "pd.Series[str]") -> str:
    return f"{formats.percent(float(offer['discount']))} off"


def _place(offer: "pd.Series[str]") -> str:
    position = "" if offer["address"] else f", at {offer['lat']:.4f}, {offer['lon']:.4f}"
    return in_words(offer["address"], offer["place"], offer["zone"]) + position
