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
    page.figures(_log_figures(read) if "log" in read.summary else _export_figures(read))


def _log_figures(read: Overview) -> list[Figure]:
    summary, log = read.summary, read.summary["log"]
    apart = f"Every {formats.duration(log['minutes_apart'])}; times in {summary['timezone']}"
    found = [
        Figure("Bookings found", formats.number(summary["bookings"]), note="Cars that left and came back"),
        Figure("Vehicles", formats.number(summary["vehicles"]), note="Seen in the polls"),
    ]
    if not read.has_trips:
        found = [
            Figure("Pick-ups", formats.number(summary["bookings"]), note="They count as bookings"),
            Figure("Drop-offs", formats.number(log["drop_offs"]), note="Not joined to pick-ups"),
        ]
    faults = "Set aside" if log["broken_polls"] else "All could be read"
    faults += f"; {formats.counted(len(log['gaps']), 'gap')} in the log" * bool(log["gaps"])
    return [
        Figure("Polls read", formats.number(log["polls"]), note=apart),
        *found,
        Figure("Broken polls", formats.number(len(log["broken_polls"])), note=faults),
    ]


def _export_figures(read: Overview) -> list[Figure]:
    rows, kept, vehicles, timezone = (
        read.summary[name] for name in ("rows", "bookings", "vehicles", "timezone")
    )
    files = formats.counted(len(state.tab().setup.files["bookings"]), "file")
    return [
        Figure("Rows read", formats.number(rows), note=f"{files}; times in {timezone}"),
        Figure("Bookings kept", formats.number(kept), note=formats.percent(kept / rows, 1)),
        Figure("Set aside", formats.number(rows - kept), note="Each with its reason"),
        Figure(
            "Vehicles",
            formats.number(vehicles),
            note="Seen in the bookings" if vehicles else "The export has no ids",
        ),
    ]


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
    times = {name: first[name].map(formats.moment) for name in ("start_time", "end_time") if name in first}
    st.dataframe(
        first.assign(**times).rename(columns=lambda name: name.replace("_", " ").capitalize()),
        hide_index=True,
        placeholder=formats.UNKNOWN,
    )


def _set_aside(read: Overview) -> None:
    reasons, is_log = read.summary["set_aside"], "log" in read.summary
    page.section(
        "The log's other rows" if is_log else "Set aside",
        "These rows are not counted as bookings." if reasons else "No row was set aside.",
    )
    if reasons:
        counts = pd.Series(reasons).rename(lambda why: why[0].upper() + why[1:]).rename_axis("Reason")
        st.table(counts.map(formats.number).reset_index(name="Rows"), hide_index=True, border="horizontal")
    if len(read.set_aside):
        page.table_downloads(
            "Absences that were no booking" if is_log else "These rows", "set-aside", read.set_aside
        )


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
        dots = layers.points(sites["lat"], sites["lon"], colour, tips, [Key(kind, colour, "dot")], 3.5)
        drawn.append(dots.fitted_to(None))
    alt = "The area with booking starts, chargers and stations"
    canvas.show(drawn, alt, whole_city=True, share=MAP_SHARE, height=440)
