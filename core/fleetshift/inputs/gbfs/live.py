"""A live feed as a fleet snapshot. Only the public functions name an address, so no page can."""

import io
import json
import zipfile
from datetime import datetime
from typing import Any
from urllib.parse import unquote

import httpx
import pandas as pd

from fleetshift.inputs.gbfs.feed import dicts_in, feed_file
from fleetshift.inputs.gbfs.fetching import FeedError, Server
from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError

FRESH_FOR = pd.Timedelta(minutes=30)
_VEHICLE_FILES = ("vehicle_status", "free_bike_status")


def fetch_feed(address: str) -> Upload:
    """What the snapshot reader takes, from the address of a gbfs.json or of the vehicles' own file."""
    try:
        home = httpx.URL(address.strip())
    except (httpx.InvalidURL, ValueError):
        home = httpx.URL()
    if not home.host:
        raise InputError("The fleet's address cannot be read. Write it like https://example.org/gbfs.json.")
    server = Server(home)
    first = server.get(home, "its address")
    files = {"vehicles": first} if _vehicles(first) is not None else _listed_files(server, first)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, document in files.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.json"), json.dumps(document))
    return Upload(home.host, packed.getvalue())


def may_hold_a_key(address: str) -> bool:
    """A login or a query may, whatever it is called."""
    url = httpx.URL(address.strip())
    key = Server(url).key
    return bool(url.userinfo or url.query or (key and key in unquote(address)))


def staleness(taken: pd.Timestamp | None, shift: datetime | None = None) -> str | None:
    """Why a feed of that moment is stale, unless it is of now, or of the shift's start as in a replay."""
    if taken is None or pd.Timestamp.now("UTC") - taken <= FRESH_FOR:
        return None
    if shift is not None and abs(taken - shift) <= FRESH_FOR:
        return None
    return f"The live feed is stale: it was last updated on {taken.day} {taken:%B %Y at %H:%M}."


def _listed_files(server: Server, discovery: Any) -> dict[str, Any]:
    """The vehicles, their types and, if some have no position of their own, the stations."""
    urls = _addresses(server.home, discovery)
    name = next((name for name in _VEHICLE_FILES if name in urls), None)
    if name is None:
        raise FeedError(server.home, "lists no file of vehicles, as in a system that only counts at stations")
    files = {name: server.get(urls[name], name)}
    if (vehicles := _vehicles(files[name])) is None:
        raise FeedError(urls[name], f"sent no list of vehicles for {name}")
    docked = any(vehicle.get("lat") is None for vehicle in vehicles)
    for optional in filter(urls.__contains__, ["vehicle_types", *["station_information"] * docked]):
        try:
            files[optional] = server.get(urls[optional], optional)
        except FeedError as error:
            if error.status != 404:
                raise
    return files


def _addresses(home: httpx.URL, discovery: Any) -> dict[str, httpx.URL]:
    """By each file's name. Version 2 lists them under each language, of which the first will do."""
    data = discovery.get("data") if isinstance(discovery, dict) else None
    if isinstance(data, dict) and "datasets" in data:
        raise FeedError(home, "is a manifest of several systems. Give the address of one system's gbfs.json")
    lists = dicts_in([data, *data.values()]) if isinstance(data, dict) else []
    listed = [entry for each in lists for entry in dicts_in(each.get("feeds")) if entry.get("url")]
    if not listed:
        raise FeedError(home, "is not a GBFS feed. Give the address of its gbfs.json")
    try:
        return {
            str(each.get("name")).removesuffix(".json"): home.join(str(each["url"])) for each in listed[::-1]
        }
    except (httpx.InvalidURL, ValueError):
        raise FeedError(home, "lists an address that cannot be read") from None


def _vehicles(document: Any) -> list[dict[str, Any]] | None:
    file = feed_file("", document)
    return file.records if file and file.kind == "vehicles" and isinstance(file.content, list) else None
