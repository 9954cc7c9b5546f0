"""Corrections to how files are read: columns, units, time zone, dates and coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from fleetshift.inputs.columns.fields import FIELDS, Field, setting_key
from fleetshift.inputs.report import FileReport
from fleetshift.settings.reading import Reading
from fleetshift_dashboard import formats, state
from fleetshift_dashboard.options import CONTROLS
from fleetshift_dashboard.state import Request

LEFT_OUT = ""
FROM_THE_FILE = "Work it out"
PICKS: dict[str, tuple[str, Mapping[Any, str]]] = {
    "date_order": (
        CONTROLS["date-order"],
        {"day-first": "Day first (31/12)", "month-first": "Month first (12/31)", "year-first": "Year first"},
    ),
    "clock": (CONTROLS["clock"], {"local": "Local time", "utc": "UTC"}),
    "swap_coordinates": (CONTROLS["swap-coordinates"], {False: "As labelled", True: "The wrong way round"}),
}
TYPED = ("sheet", "encoding", "crs")


def show(request: Request, reports: Sequence[FileReport], name: str, columns_first: bool = False) -> None:
    """A form whose answers make the `request` be tried again. `name` tells it from another on the page."""
    reading = request.setup.settings.reading
    prefix = f"{name}-{hash((reading, *(report.name for report in reports)))}"
    with st.form(name, border=False):
        answers = _general(reading, prefix)
        columns, units = dict(reading.columns), dict(reading.units)
        for report in {report.kind: report for report in reports if report.kind in FIELDS}.values():
            title = f"{CONTROLS['column']} and {CONTROLS['unit'].lower()} of {formats.literal(report.name)}"
            with st.expander(title, expanded=columns_first):
                _pickers(report, columns, units, prefix)
        if st.form_submit_button("Read again", type="primary", icon=":material/refresh:"):
            settings = request.setup.settings.changed(reading={**answers, "columns": columns, "units": units})
            state.tab().request = replace(request, setup=request.setup.with_settings(settings), error=None)
            st.rerun()


def _general(reading: Reading, prefix: str) -> dict[str, Any]:
    zones = {zone: zone for zone in sorted({*available_timezones(), reading.timezone or "UTC"})}
    grid, answers = st.grid(4, min_column_width=150), {}
    for setting, (label, names) in {"timezone": (CONTROLS["timezone"], zones), **PICKS}.items():
        with grid.container():
            help = Reading.model_fields[setting].description
            answers[setting] = _pick(label, names, getattr(reading, setting), f"{prefix}-{setting}", help)
    for setting in TYPED:
        typed = grid.text_input(
            CONTROLS[setting],
            getattr(reading, setting) or "",
            key=f"{prefix}-{setting}",
            placeholder=FROM_THE_FILE,
            help=Reading.model_fields[setting].description,
        )
        answers[setting] = typed.strip() or None
    return answers


def _pickers(report: FileReport, columns: dict[str, str], units: dict[str, Any], prefix: str) -> None:
    """Draw a picker for each field, and note the answers in `columns` and `units`."""
    fields = sorted(
        FIELDS[report.kind], key=lambda field: not (field.required or field.name in report.chosen)
    )
    grid = st.grid(3, min_column_width=260)
    for field in fields:
        key = setting_key(report.kind, field.name)
        with grid.container(gap="xsmall"):
            answered = [(columns, _column(report, field, columns.get(key), f"{prefix}-column-{key}"))]
            if field.units and field.name in report.chosen:
                names = {unit: unit for unit in field.units}
                answered.append(
                    (units, _pick(f"{field.label}: unit", names, units.get(key), f"{prefix}-unit-{key}"))
                )
        for answers, answer in answered:
            answers.pop(key, None)
            answers.update({} if answer is None else {key: answer})


def _column(report: FileReport, field: Field, current: str | None, key: str) -> Any:
    names = {
        column: f"{column}  ({samples[0][:24]})" if samples else column
        for column, samples in report.samples.items()
    }
    found = report.chosen.get(field.name) if current is None else None
    unasked = (
        f"Found: {names.get(found, found)}"
        if found
        else FROM_THE_FILE
        if current is not None
        else "Not found"
    )
    return _pick(field.label, {LEFT_OUT: "Leave it out", **names}, current, key, unasked=unasked)


def _pick(
    label: str,
    names: Mapping[Any, str],
    current: object,
    key: str,
    help: str | None = None,
    unasked: str = FROM_THE_FILE,
) -> Any:
    """One of the `names`' keys, or None where the reader is left to decide."""
    choices = [
        (None, unasked),
        *names.items(),
        *([] if current is None or current in names else [(current, str(current))]),
    ]
    values = [value for value, _ in choices]
    picked = st.selectbox(
        label, range(len(choices)), values.index(current), lambda row: choices[row][1], key, help
    )
    return values[picked]
