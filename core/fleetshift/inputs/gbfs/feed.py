"""The files of a feed, told apart by what they hold."""

import math
import re
from dataclasses import dataclass
from itertools import chain
from typing import Any

from fleetshift.inputs.files.contents import json_in
from fleetshift.inputs.files.unpack import unpacked
from fleetshift.inputs.source import Upload
from fleetshift.inputs.times import local_time

_KINDS = {
    "vehicles": "vehicles",
    "bikes": "vehicles",
    "vehicle_types": "vehicle_types",
    "stations": "stations",
    "geofencing_zones": "geofencing_zones",
}
"""The key under `data` of each kind of file."""


@dataclass(frozen=True)
class FeedFile:
    """One answer of a feed."""

    name: str
    kind: str
    version: str
    last_updated: Any
    data: dict[str, Any]
    content: Any
    """What `data` holds under the key of its kind."""

    @property
    def records(self) -> list[dict[str, Any]]:
        return dicts_in(self.content)


@dataclass(frozen=True)
class Feed:
    """The GBFS files among those that were given, which may be none."""

    files: list[FeedFile]

    @classmethod
    def among(cls, files: list[Upload], encoding: str | None) -> "Feed":
        found = []
        for file in chain.from_iterable(map(unpacked, files)):
            found += [feed_file(file.name, each) for each in json_in(file, encoding, *_KINDS)]
        return cls([file for file in found if file])

    def of_kind(self, kind: str) -> list[FeedFile]:
        return [file for file in self.files if file.kind == kind]

    def by_id(self, kind: str, key: str) -> dict[str, dict[str, Any]]:
        """The records of all files of a kind. Those that share an id are merged."""
        merged: dict[str, dict[str, Any]] = {}
        for record in (record for file in self.of_kind(kind) for record in file.records if key in record):
            merged.setdefault(str(record[key]), {}).update(record)
        return merged

    @property
    def vehicle_types(self) -> dict[str, dict[str, Any]]:
        return self.by_id("vehicle_types", "vehicle_type_id")

    @property
    def car_types(self) -> list[str]:
        return [name for name, facts in self.vehicle_types.items() if facts.get("form_factor") == "car"]


def feed_file(name: str, document: Any) -> FeedFile | None:
    """None for JSON that is not a feed's file of vehicles, types, stations or geofences."""
    data = document.get("data", document) if isinstance(document, dict) else None
    key = next((key for key in _KINDS if key in data), None) if isinstance(data, dict) else None
    if data is None or key is None or (data is document and key != "geofencing_zones"):
        return None
    version, last_updated = str(document.get("version", "")), document.get("last_updated")
    return FeedFile(name, _KINDS[key], version, last_updated, data, data[key])


def epoch_seconds(time: Any, timezone: str = "UTC") -> float:
    """From the seconds of 2.x or the RFC 3339 of 3.x. NaN if it is neither."""
    try:
        if re.fullmatch(r"[\d.]+", str(time)):
            return float(time) / (1000 if float(time) > 1e11 else 1)
        return math.inf if str(time).startswith("9999") else local_time(str(time), timezone).timestamp()
    except ValueError:
        return math.nan


def dicts_in(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def translated(text: Any) -> Any:
    """Version 3 gives a name in several languages, of which this is the first."""
    return next((each["text"] for each in dicts_in(text) if "text" in each), text)
