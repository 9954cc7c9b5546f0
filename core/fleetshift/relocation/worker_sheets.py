"""One page per worker, to print or to read on a phone. It loads nothing from elsewhere."""

import re
from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.relocation.task_table import end_text, navigation_url

_RANDOM_ID = re.compile(r"(?i)\b[\da-f]{16}|[\da-f]{8}-[\da-f]{4}-|[\da-z_]{20}")
"""A UUID, a hash, or a token that is longer than a chassis number."""
STYLE = """
body { font: 16px/1.35 system-ui, sans-serif; color: #14212b; background: #fff; max-width: 46rem;
       margin: 0 auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.4rem; margin: 1.5rem 0 0 }
ol { list-style: none; padding: 0 }
li { border-top: 1px solid #9aa7b1; padding: .7rem 0; break-inside: avoid }
p { margin: .15rem 0 }
label { font-weight: 600; font-size: 1.05rem }
input { width: 1.15rem; height: 1.15rem; margin: 0 .5rem 0 0; vertical-align: -.15rem }
.quiet { color: #4a5a66; font-size: .9rem }
.go { display: inline-block; padding: .65rem .9rem; margin: .4rem .4rem 0 0; border: 1px solid #0b62a4;
      border-radius: .4rem; color: #0b62a4; text-decoration: none }
@media print { body { font-size: 10.5pt; max-width: none } li { padding: .35rem 0 } .go, nav { display: none }
               section + section { break-before: page } }
"""


def worker_sheets(tasks: pd.DataFrame) -> str:
    """An HTML document from the rows of a plan."""
    routes = {str(worker): route for worker, route in tasks.groupby("worker")}
    links = "".join(f'<a class="go" href="#worker-{worker}">Worker {worker}</a>' for worker in routes)
    sheets = "\n".join(_sheet(worker, route) for worker, route in routes.items())
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>The shift's tasks</title><style>{STYLE}</style>\n"
        f"<nav>{links if len(routes) > 1 else ''}</nav>\n{sheets or '<p>No tasks.</p>'}\n</html>\n"
    )


def backup_text(task: Mapping[str, Any]) -> str:
    """Such as "M-XY 17 (250 m away)", from a row of a plan. One issued by release 1.0 has no such columns."""
    if pd.isna(task.get("backup_lat")):
        return "none"
    km = straight_km(task["from_lat"], task["from_lon"], task["backup_lat"], task["backup_lon"])
    car = _car(task["backup_vehicle_id"], "", task["backup_lat"], task["backup_lon"])
    return f"{car} ({max(round(1000 * float(km), -1), 10):,.0f} m away)"


def _sheet(worker: str, route: pd.DataFrame) -> str:
    start = route["start_time"].iloc[0]
    end = route["start_time"].iloc[-1] + pd.Timedelta(minutes=route["minutes"].iloc[-1])
    return (
        f'<section id="worker-{worker}"><h1>Worker {worker}</h1>'
        f'<p class="quiet">{start:%A} {start.day} {start:%B %Y}, {start:%H:%M} to {end:%H:%M}. '
        "Each time is when to set off for the car. If a car is gone, do the same with its backup; "
        "if there is none, go on to the next task.</p>"
        f"<ol>{''.join(_stop(task) for task in route.itertuples())}</ol></section>"
    )


def _stop(task: Any) -> str:
    what = task.task.replace("+", " and ").capitalize()
    car = _car(task.vehicle_id, task.from_address, task.from_lat, task.from_lon)
    title = f"{task.stop}. {task.start_time:%H:%M} · {what} {car}"
    where = f' <span class="quiet">{task.backup_lat:.5f}, {task.backup_lon:.5f}</span>'
    to_backup = navigation_url([task.backup_lat, task.backup_lon])
    find_backup = f'<a class="go" href="{escape(to_backup)}">Find the backup</a>'
    return (
        f'\n<li><label><input type="checkbox">{escape(title)}</label>'
        f"<p>From {_end(task._asdict(), 'from')}</p>"
        f"<p>To {_end(task._asdict(), 'to')}</p>"
        f"<p>Backup car: {escape(backup_text(task._asdict()))}{where if task.backup_vehicle_id else ''}</p>"
        f'<p class="quiet">{task.distance_km:.1f} km, {task.minutes:.0f} min · {escape(task.reason)}</p>'
        f'<a class="go" href="{escape(navigation_url([task.from_lat, task.from_lon]))}">Find the car</a>'
        f"{find_backup if task.backup_vehicle_id else ''}"
        f'<a class="go" href="{escape(task.navigation_url)}">Drive it</a></li>'
    )


def _car(vehicle_id: str, address: str, lat: float, lon: float) -> str:
    """A feed's random id is written on no car, so its place names it. The reason gives its type."""
    if not _RANDOM_ID.search(vehicle_id):
        return vehicle_id
    return f"the car at {address or f'{lat:.5f}, {lon:.5f}'}"


def _end(task: Mapping[str, Any], end: str) -> str:
    lat, lon = task[f"{end}_lat"], task[f"{end}_lon"]
    return f'<b>{escape(end_text(task, end))}</b> <span class="quiet">{lat:.5f}, {lon:.5f}</span>'
