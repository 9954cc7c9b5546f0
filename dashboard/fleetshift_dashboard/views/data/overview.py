"""What was read, kept and set aside, and where it lies."""

import streamlit as st

from fleetshift.inputs.model import Inputs
from fleetshift_dashboard import colours, formats, page, state
from fleetshift_dashboard.maps import canvas, layers
from fleetshift_dashboard.maps.layers import Key
from fleetshift_dashboard.page import Figure

MOST_DOTS = 3000
NOTABLE_SHARE = 0.03
MAP_SHARE = 0.58


def figures(inputs: Inputs) -> None:
    bookings = inputs.bookings
    table, rows = bookings.table, len(bookings.rows)
    vehicles = table["vehicle_id"].nunique() if bookings.has_vehicle_ids else float("nan")
    files = formats.counted(len(state.tab().setup.files["bookings"]), "file")
    page.figures(
        [
            Figure("Rows read", formats.number(rows), note=f"{files}; times in {bookings.timezone}"),
            Figure("Bookings kept", formats.number(len(table)), note=formats.percent(len(table) / rows, 1)),
            Figure("Set aside", formats.number(rows - len(table)), note="Each with its reason"),
            Figure(
                "Vehicles",
                formats.number(vehicles),
                note="Seen in the bookings" if bookings.has_vehicle_ids else "The export has no ids",
            ),
        ]
    )


def show(inputs: Inputs) -> None:
    left, right = st.columns([MAP_SHARE, 1 - MAP_SHARE], gap="medium")
    with left:
        page.section(
            "Is this your city?", "If not, or if it is mirrored, correct the coordinates under Corrections."
        )
        _preview(inputs)
    with right:
        _set_aside(inputs)
        if notes := [*inputs.notes, *_outside_note(inputs)]:
            page.section("What the reader decided")
            page.notes(notes)
    page.section("The first bookings, as they were understood")
    first = inputs.bookings.table.head(5)
    times = {name: first[name].map(formats.moment) for name in ("start_time", "end_time")}
    st.dataframe(
        first.assign(**times).rename(columns=lambda name: name.replace("_", " ").capitalize()),
        hide_index=True,
        placeholder=formats.UNKNOWN,
    )


def _outside_note(inputs: Inputs) -> list[str]:
    share = float((state.city().rentals["start_cell"] < 0).mean())
    remedy = "Check the area." if inputs.area else "If it has grown, draw the zones again on the Demand page."
    note = f"{formats.percent(share)} of the bookings start outside the area and shape no plan. {remedy}"
    return [note] if share >= NOTABLE_SHARE else []


def _set_aside(inputs: Inputs) -> None:
    aside = inputs.bookings.set_aside
    page.section(
        "Set aside", "These rows are not counted as bookings." if len(aside) else "No row was set aside."
    )
    if len(aside):
        counts = aside["reason"].str.capitalize().value_counts().rename_axis("Reason").rename("Rows")
        st.table(counts.map(formats.number).reset_index(), hide_index=True, border="horizontal")
        page.table_downloads("These rows", "set-aside", aside)


def _preview(inputs: Inputs) -> None:
    city = state.city()
    starts = city.rentals.iloc[:: len(city.rentals) // MOST_DOTS + 1]
    inside = starts["start_cell"] >= 0
    area = Key("Operating area" + " (inferred)" * (inputs.area is None), colours.faded(colours.NEUTRAL, 0.16))
    dot = Key("A sample of booking starts", colours.faded(colours.TRIPS, 0.7), "dot")
    tips = [
        f"Booked {formats.moment(time)}" + " outside the area" * (not within)
        for time, within in zip(starts["start_time"], inside, strict=True)
    ]
    dots = layers.points(starts["start_lat"], starts["start_lon"], str(dot.colour), tips, [dot], 2)
    drawn = [
        layers.area(city, area).fitted_to(city.area),
        dots.fitted_to(None),
    ]
    for sites, name, words, colour in (
        (inputs.chargers, "Charger", "address", colours.SERVICE),
        (inputs.stations, "Station", "name", colours.staff()),
    ):
        if sites is not None:
            sites = sites[city.locate(sites["lat"], sites["lon"]) >= 0]
            tips = [f"{name}\n{text}".strip() for text in sites[words].fillna("")]
            drawn.append(
                layers.points(sites["lat"], sites["lon"], colour, tips, [Key(name, colour, "dot")], 3.5)
            )
    canvas.show(drawn, "The area with booking starts, chargers and stations", share=MAP_SHARE, height=440)
