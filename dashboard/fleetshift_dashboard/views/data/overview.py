"""What was read, kept and set aside, and where it lies."""

import pandas as pd
import streamlit as st

from fleetshift.pages.data import Overview
from fleetshift_dashboard import colours, formats, page, state
from fleetshift_dashboard.maps import canvas, layers
from fleetshift_dashboard.maps.layers import Key
from fleetshift_dashboard.page import Figure

MAP_SHARE = 0.58


def figures(read: Overview) -> None:
    rows, kept, vehicles, timezone = (
        read.summary[name] for name in ("rows", "bookings", "vehicles", "timezone")
    )
    files = formats.counted(len(state.tab().setup.files["bookings"]), "file")
    page.figures(
        [
            Figure("Rows read", formats.number(rows), note=f"{files}; times in {timezone}"),
            Figure("Bookings kept", formats.number(kept), note=formats.percent(kept / rows, 1)),
            Figure("Set aside", formats.number(rows - kept), note="Each with its reason"),
            Figure(
                "Vehicles",
                formats.number(vehicles),
                note="Seen in the bookings" if vehicles else "The export has no ids",
            ),
        ]
    )


def show(read: Overview) -> None:
    left, right = st.columns([MAP_SHARE, 1 - MAP_SHARE], gap="medium")
    with left:
        page.section(
            "Is this your city?", "If not, or if it is mirrored, correct the coordinates under Corrections."
        )
        _preview(read)
    with right:
        _set_aside(read)
        if read.notes:
            page.section("What the reader decided")
            page.notes(read.notes)
    page.section("The first bookings, as they were understood")
    first = read.first
    times = {name: first[name].map(formats.moment) for name in ("start_time", "end_time")}
    st.dataframe(
        first.assign(**times).rename(columns=lambda name: name.replace("_", " ").capitalize()),
        hide_index=True,
        placeholder=formats.UNKNOWN,
    )


def _set_aside(read: Overview) -> None:
    aside = read.set_aside
    page.section(
        "Set aside", "These rows are not counted as bookings." if len(aside) else "No row was set aside."
    )
    if len(aside):
        counts = (
            pd.Series(read.summary["set_aside"]).rename(str.capitalize).rename_axis("Reason").rename("Rows")
        )
        st.table(counts.map(formats.number).reset_index(), hide_index=True, border="horizontal")
        page.table_downloads("These rows", "set-aside", aside)


def _preview(read: Overview) -> None:
    starts = read.starts
    area = Key("Operating area" + " (inferred)" * read.area_inferred, colours.faded(colours.NEUTRAL, 0.16))
    dot = Key("A sample of booking starts", colours.faded(colours.TRIPS, 0.7), "dot")
    tips = [
        f"Booked {formats.moment(time)}" + " outside the area" * (not within)
        for time, within in zip(starts["start_time"], starts["inside"], strict=True)
    ]
    dots = layers.points(starts["start_lat"], starts["start_lon"], str(dot.colour), tips, [dot], 2)
    drawn = [layers.area(area), dots.fitted_to(None)]
    for kind, sites in read.sites.items():
        colour = colours.SERVICE if kind == "Charger" else colours.staff()
        tips = [f"{kind}\n{name}".strip() for name in sites["name"]]
        drawn.append(layers.points(sites["lat"], sites["lon"], colour, tips, [Key(kind, colour, "dot")], 3.5))
    canvas.show(drawn, "The area with booking starts, chargers and stations", share=MAP_SHARE, height=440)
