"""Rewrite the tables of docs/settings.md from the settings' own definitions."""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from fleetshift.settings import Settings
from fleetshift.settings.section import Section
from fleetshift.settings.vehicles import DEFAULTS_BY_VEHICLE

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"
MARK = "<!-- Below: written by scripts/write_settings_doc.py -->\n"


def row(name: str, field: FieldInfo) -> str:
    default = field.get_default(call_default_factory=True)
    shown = "" if default in (None, (), {}) else f"`{json.dumps(default)}`"
    kinds = (field.annotation, *get_args(field.annotation))
    choices = [f"`{choice}`" for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]
    meaning = " ".join((field.description or "").split()) + (
        f" One of {', '.join(choices)}." if choices else ""
    )
    return f"| `{name}` | {shown} | {meaning} |\n"


def by_vehicle() -> str:
    text = "\n| Setting | `car` | `bike` | `scooter` |\n|---|---|---|---|\n"
    fleets = [Settings(vehicle=vehicle).model_dump() for vehicle in DEFAULTS_BY_VEHICLE]
    for group, names in DEFAULTS_BY_VEHICLE["bike"].items():
        for name in names:
            text += f"| `{group}.{name}` | {' | '.join(f'{fleet[group][name]:g}' for fleet in fleets)} |\n"
    return text


def page() -> str:
    text = PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + by_vehicle()
    for name, section in Settings():
        if isinstance(section, Section):
            text += f"\n## [{name}]\n\n{section.__doc__}\n\n| Setting | Default | Meaning |\n|---|---|---|\n"
            text += "".join(row(*field) for field in type(section).model_fields.items())
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
