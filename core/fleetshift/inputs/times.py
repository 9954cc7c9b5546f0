"""The city's time zone, and single moments in it."""

import re
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import pandas as pd

from fleetshift.inputs.report import ReadingError
from fleetshift.runtime.errors import InputError


def local_time(moment: str | datetime | date, timezone: str) -> pd.Timestamp:
    """An ISO 8601 time in the city's zone. Without an offset it is local time.

    Of an hour that the clocks repeat, the first is meant; one that they skip becomes the hour after.
    """
    if isinstance(moment, str):
        try:
            moment = datetime.fromisoformat(re.sub(r"(?<=[T ])(?=\d:)", "0", moment.strip().upper()))
        except ValueError:
            raise InputError(f"'{moment}' is not a time. Write it like 2025-03-31T22:00.") from None
    if not 1900 <= moment.year <= 2200:
        raise InputError(f"The year of {moment.isoformat()} is out of range. Write it like 2025-03-31T22:00.")
    time = pd.Timestamp(moment)
    if time.tzinfo is None:
        return time.tz_localize(timezone, ambiguous=True, nonexistent=timedelta(hours=1))
    return time.tz_convert(timezone)


def checked_timezone(name: str) -> str:
    """The zone's proper name, whatever the letter case."""
    known = {zone.lower(): zone for zone in files("tzdata").joinpath("zones").read_text("ascii").split()}
    wanted = name.strip().lower().replace(" ", "_")
    if wanted in known:
        return known[wanted]
    close = [zone for zone in known if zone.endswith(f"/{wanted}")] or get_close_matches(wanted, known, 1)
    example = known[close[0]] if close else "Europe/Berlin"
    raise ReadingError(
        f"There is no time zone '{name}'. Give --timezone a name such as {example}.", "timezone"
    )


def timezone_at(lat: float, lon: float) -> str:
    """The zone in force at a position. At sea its name starts with Etc/."""
    from tzfpy import get_tz

    return get_tz(lon, lat) or "Etc/UTC"


class ZoneCity(NamedTuple):
    """The city after which a time zone is named."""

    country: str
    lat: float
    lon: float


@cache
def zone_city(timezone: str) -> ZoneCity | None:
    listing = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8")
    line = rf"(?m)^(\w\w)\t([+-])(\d\d)(\d\d)\d*([+-])(\d{{3}})(\d\d)\d*\t{re.escape(timezone)}(?!\S)"
    found = re.search(line, listing)
    if not found:
        return None
    lat, lon = (float(found[at] + "1") * (int(found[at + 1]) + int(found[at + 2]) / 60) for at in (2, 5))
    return ZoneCity(found[1], lat, lon)
