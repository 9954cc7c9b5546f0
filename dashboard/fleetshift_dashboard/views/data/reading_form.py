"""Corrections to how files are read: columns, units, time zone, dates and coordinates."""

from collections.abc import Mapping
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from fleetshift import Settings
from fleetshift.pages.data import ColumnChoice, Corrections, FileChoices
from fleetshift_dashboard import formats, state
from fleetshift_dashboard.options import CONTROLS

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
TYPED = ("sheet", "encoding", "crs", "vehicle_type")


def show(corrections: Corrections, name: str) -> None:
    """A form whose answers make the files be read again. `name` tells it from another on the page."""
    settings = corrections.request.setup.settings
    prefix = f"{name}-{hash((settings.reading, *(file.name for file in corrections.files)))}"
    with st.form(name, border=False):
        answers = _general(settings, prefix)
        columns, units = dict(settings.reading.columns), dict(settings.reading.units)
        for file in corrections.files:
            title = f"{CONTROLS['column']} and {CONTROLS['unit'].lower()} of {formats.literal(file.name)}"
            with st.expander(title, expanded=corrections.about_columns):
                _pickers(file, columns, units, prefix)
        if st.form_submit_button("Read again", type="primary", icon=":material/refresh:"):
            state.tab().request = corrections.answered({**answers, "columns": columns, "units": units})
            st.rerun()


def _general(settings: Settings, prefix: str) -> dict[str, Any]:
    reading = settings.reading
    zones = {zone: zone for zone in sorted({*available_timezones(), reading.timezone or "UTC"})}
    grid, answers = st.grid(4, min_column_width=150), {}
    for setting, (label, names) in {"timezone": (CONTROLS["timezone"], zones), **PICKS}.items():
        with grid.container():
            help = type(reading).model_fields[setting].description
            answers[setting] = _pick(label, names, getattr(reading, setting), f"{prefix}-{setting}", help)
    for setting in TYPED:
        typed = grid.text_input(
            CONTROLS[setting.replace("_", "-")],
            getattr(reading, setting) or "",
            key=f"{prefix}-{setting}",
            placeholder=FROM_THE_FILE,
            help=type(reading).model_fields[setting].description,
        )
        answers[setting] = typed.strip() or None
    return answers


def _pickers(file: FileChoices, columns: dict[str, str], units: dict[str, Any], prefix: str) -> None:
    """Draw a picker for each field, and note the answers in `columns` and `units`."""
    grid = st.grid(3, min_column_width=260)
    for field in file.fields:
        key = field.key
        with grid.container(gap="xsmall"):
            answered = [(columns, _column(file, field, columns.get(key), f"{prefix}-column-{key}"))]
            if field.units:
                names = {unit: unit for unit in field.units}
                answered.append(
                    (units, _pick(f"{field.label}: unit", names, units.get(key), f"{prefix}-unit-{key}"))
                )
        for answers, answer in answered:
            answers.pop(key, None)
            answers.update({} if answer is None else {key: answer})


def _column(file: FileChoices, field: ColumnChoice, current: str | None, key: str) -> Any:
    names = {
        column: f"{column}  ({samples[0][:24]})" if samples else column
        for column, samples in file.samples.items()
    }
    found = field.found if current is None else None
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
