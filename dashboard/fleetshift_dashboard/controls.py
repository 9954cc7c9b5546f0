"""Widgets that are bound to a setting. They show its value and change it for every page."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st
from pydantic.fields import FieldInfo

from fleetshift_dashboard import state
from fleetshift_dashboard.formats import literal


def slider(path: str, label: str, low: float, high: float, step: float = 1, **options: Any) -> None:
    """`slider("crew.workers", "Workers", 0, 20)`. The ends widen to hold a value set elsewhere.

    Further options go to the widget; `format="percent"` suits a share.
    """
    current = value(path)
    kind = int if _is_whole(path) else float
    ends = kind(min(low, current)), kind(max(high, current))
    st.slider(literal(label), *ends, step=kind(step), **_stepped(path, kind(current)) | options)


def number(path: str, label: str, step: float = 1, **options: Any) -> None:
    """A box for a number. If the setting may be left open, the box can be emptied."""
    current, kind = value(path), int if _is_whole(path) else float
    shown = None if current is None else kind(current)
    binding = (
        _stepped(path, shown) if _field(path).default is not None else bound(path, shown) | {"value": None}
    )
    st.number_input(
        literal(label), step=kind(step), **{"format": "%d" if kind is int else "%g"} | binding | options
    )


def toggle(path: str, label: str, **options: Any) -> None:
    st.toggle(literal(label), **bound(path, value(path)) | options)


def choice(path: str, label: str, names: Mapping[Any, str], **options: Any) -> None:
    """One of several values, each shown under its name."""
    current = value(path)
    names = {**names, current: names.get(current, str(current))}
    st.selectbox(literal(label), list(names), format_func=names.__getitem__, **bound(path, current) | options)


def several(path: str, label: str, names: Mapping[Any, str], **options: Any) -> None:
    """Any number of values, each shown under its name."""
    current = list(value(path))
    names = {**names, **{each: str(each) for each in current if each not in names}}
    options = {"placeholder": "None"} | bound(path, current) | options
    st.multiselect(literal(label), list(names), format_func=names.__getitem__, **options)


def value(path: str) -> Any:
    section, name = path.split(".")
    return getattr(getattr(state.settings(), section), name)


def bound(
    path: str, shown: object, to_setting: Callable[[Any], object] = lambda entered: entered
) -> dict[str, Any]:
    """The `key`, `on_change` and `help` that tie any widget to a setting, and make it show `shown`."""
    binding = _binding(path, to_setting)
    st.session_state[binding["key"]] = shown
    return binding


def _stepped(path: str, shown: object) -> dict[str, Any]:
    """For widgets that are changed in quick steps, which setting their value on every run would undo."""
    binding = _binding(path, lambda entered: entered)
    if st.session_state.get(binding["key"], shown) != shown:
        st.session_state[binding["key"]] = shown
    return binding | {"value": shown}


def _binding(path: str, to_setting: Callable[[Any], object]) -> dict[str, Any]:
    section, name = path.split(".")
    key = f"{section}-{name}"

    def store() -> None:
        state.change(**{section: {name: to_setting(st.session_state[key])}})

    return {"key": key, "on_change": state.telling(store), "help": _field(path).description}


def _field(path: str) -> FieldInfo:
    section, name = path.split(".")
    field: FieldInfo = type(getattr(state.settings(), section)).model_fields[name]
    return field


def _is_whole(path: str) -> bool:
    return _field(path).annotation in (int, int | None)
