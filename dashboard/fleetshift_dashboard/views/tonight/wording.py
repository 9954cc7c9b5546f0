"""A task in a manager's words."""

from typing import Any

import pandas as pd

from fleetshift.pages.tonight import backup_text, end_text
from fleetshift_dashboard import colours, formats

Task = dict[Any, Any]
"""A row of a plan."""


def rows(tasks: pd.DataFrame) -> list[Task]:
    return tasks.to_dict("records")


def action(task: Task) -> str:
    """Move, or Unplug and move."""
    return " and ".join(task["task"].replace("relocate", "move").split("+")).capitalize()


def colour(task: Task) -> str:
    return colours.staff() if task["task"] == "relocate" else colours.SERVICE


def way(task: Task) -> str:
    origin, destination = (end_text(task, end) for end in ("from", "to"))
    if (task["from_lat"], task["from_lon"]) == (task["to_lat"], task["to_lon"]):
        return f"at {origin}"
    between = f"within {origin}" if origin == destination else f"from {origin} to {destination}"
    return f"{between}, {formats.number(task['distance_km'])} km"


def tip(task: Task) -> str:
    return (
        f"Worker {task['worker']}, stop {task['stop']}, {task['start_time']:%H:%M}\n"
        f"{action(task)} car {task['vehicle_id']}\n{way(task)}\n{reason(task)}\n{backup(task)}"
    )


def reason(task: Task) -> str:
    text = str(task["reason"])
    return text[:1].upper() + text[1:]


def backup(task: Task) -> str:
    return f"Backup car: {backup_text(task)}"
