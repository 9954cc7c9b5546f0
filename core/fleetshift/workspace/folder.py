"""A workspace on disk.

A change first writes its new files under the digest of their content, and then swaps in the manifest.
Until that swap the earlier workspace is whole. A lock lets one tab or process in at a time.
"""

import hashlib
import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd
from filelock import FileLock, Timeout

from fleetshift.exports.atomic import write_atomically
from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import FleetshiftError, InputError
from fleetshift.settings import Settings
from fleetshift.sweeps.running.store import Store
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.manifest import FileEntry, Manifest, PlanEntry, damaged, read_manifest
from fleetshift.workspace.setup import Setup

if TYPE_CHECKING:
    from fleetshift.history.city import City

LOCK_WAIT_SECONDS = 60
DRAFTS = f".{'[0-9a-f]' * 32}.tmp"
OWN_NAMES = MANIFEST, LOCK, FILES, CACHE = "workspace.json", "workspace.lock", "files", "cache"


class SavedElsewhere(FleetshiftError):
    """Someone else has saved since this set-up was opened."""


class Workspace:
    """A folder that is made when something is first saved."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).expanduser()
        self.store = Store(self.folder / CACHE)
        self._manifest = self.folder / MANIFEST
        self._files = self.folder / FILES
        self._plans: dict[tuple[str, str], IssuedPlan] = {}

    def open(self) -> tuple[Setup, int]:
        """The saved set-up, and its revision, which `save` asks for. An empty workspace has revision 0."""
        with self._reading() as manifest:
            files: dict[str, tuple[Upload, ...]] = {}
            for entry in manifest.files:
                files[entry.kind] = (
                    *files.get(entry.kind, ()),
                    Upload(entry.name, self._fetch(entry.digest)),
                )
            zones = _zones_from(self._fetch(manifest.zones)) if manifest.zones else None
        try:
            return Setup(files, Settings().changed(**manifest.settings), zones), manifest.revision
        except InputError as error:
            raise InputError(f"{self._manifest}: {error}") from None

    def contents(self) -> Manifest:
        """What it holds now, without reading any of that."""
        with self._reading() as manifest:
            return manifest

    def save(self, setup: Setup, revision: int | None, feed: str | None = None) -> int:
        """Replace the saved set-up and return its new revision. Issued plans stay.

        Raises `SavedElsewhere` unless `revision` is the current one. With None it saves regardless.
        The live fleet's address stays too, unless `feed` is another, or empty.
        With other bookings, no kept result can be of use again, and none is left.
        """
        with self._changing() as manifest:
            if revision not in (None, manifest.revision):
                raise SavedElsewhere("Someone saved this workspace after you opened it.")
            manifest.revision += 1
            before = _bookings(manifest)
            manifest.feed = manifest.feed if feed is None else feed or None
            manifest.files = [
                FileEntry.model_validate({"kind": kind, "name": file.name, "digest": self._store(file.data)})
                for kind, files in setup.files.items()
                for file in files
            ]
            manifest.settings = setup.settings.stored()
            manifest.zones = None if setup.zones is None else self._store(setup.zones.to_json().encode())
        if _bookings(manifest) != before:
            self.store.clear()
        return manifest.revision

    def plans(self, timezone: str) -> list[IssuedPlan]:
        """The issued plans of all cities, oldest first. Each is read once, so never change its table."""
        with self._reading() as manifest:
            entries = {(entry.model_dump_json(), timezone): entry for entry in manifest.plans}
            self._plans = {
                key: self._plans.get(key) or self._plan(entry, timezone) for key, entry in entries.items()
            }
            return list(self._plans.values())

    def plans_in(self, city: "City") -> list[IssuedPlan]:
        """The plans issued for one city, oldest first."""
        return [plan for plan in self.plans(city.timezone) if plan.is_in(city.zones)]

    def issue(self, plan: IssuedPlan, zones: pd.DataFrame) -> None:
        """Keep a plan for the city of these zones. It replaces an unused one for the same start.

        A plan for the rest of a shift starts later, so the first stays beside it.
        """
        with self._changing() as manifest:
            same = [other for other in manifest.plans if self._is_for(other, plan.at, zones)]
            if any(other.done for other in same):
                raise InputError(
                    f"Not issued: the crew has begun the plan for {plan.at:%Y-%m-%d %H:%M} in {self.folder}. "
                    "Replan the rest of that shift, or choose another start with --at."
                )
            entry = PlanEntry(
                at=plan.at.to_pydatetime(),
                hours=plan.hours,
                digest=self._store(plan.tasks.drop(columns="done").to_parquet(index=False)),
                done=plan.tasks.loc[plan.tasks["done"], "vehicle_id"].tolist(),
                draw=None if plan.draw is None else self._store(plan.draw.to_parquet(index=False)),
            )
            if same not in ([], [entry]) and pd.Timestamp(manifest.plans[-1].at) > plan.at:
                raise InputError(
                    f"Not issued: {self.folder} has another plan for {plan.at:%Y-%m-%d %H:%M}, and later "
                    "ones follow on from it. Choose the coming shift's start with --at."
                )
            others = [other for other in manifest.plans if other not in same]
            manifest.plans = sorted([*others, entry], key=lambda each: each.at.timestamp())

    def tick(self, at: pd.Timestamp, zones: pd.DataFrame, vehicle_id: str, done: bool) -> None:
        """Mark one task of the plan for that shift start and city. Ticks from several tabs add up."""
        with self._changing() as manifest:
            for plan in manifest.plans:
                if self._is_for(plan, at, zones):
                    plan.done = sorted({*plan.done, vehicle_id} if done else {*plan.done} - {vehicle_id})

    def _is_for(self, entry: PlanEntry, at: pd.Timestamp, zones: pd.DataFrame) -> bool:
        """The manifest names no city, so the plan's own tasks must tell."""
        if pd.Timestamp(entry.at) != at:
            return False
        return self._plan(entry, "UTC").is_in(zones)

    def _plan(self, entry: PlanEntry, timezone: str) -> IssuedPlan:
        def table(digest: str) -> pd.DataFrame:
            rows = pd.read_parquet(io.BytesIO(self._fetch(digest)))
            return rows.assign(start_time=rows["start_time"].dt.tz_convert(timezone))

        tasks = table(entry.digest)
        tasks["done"] = tasks["vehicle_id"].isin(entry.done)
        draw = table(entry.draw) if entry.draw else None
        return IssuedPlan(pd.Timestamp(entry.at).tz_convert(timezone), entry.hours, tasks, draw)

    @contextmanager
    def _reading(self) -> Iterator[Manifest]:
        if self.folder.is_file():
            raise InputError(f"The workspace {self.folder} is a file. Give --workspace a folder.")
        if not self._manifest.exists():
            yield Manifest()
            return
        with self._locked() if os.access(self.folder, os.W_OK) else nullcontext():
            yield read_manifest(self._manifest)

    @contextmanager
    def _changing(self) -> Iterator[Manifest]:
        with self._locked():
            manifest = read_manifest(self._manifest)
            yield manifest
            write_atomically(self._manifest, manifest.as_json())
            self._sweep(manifest)

    def _sweep(self, manifest: Manifest) -> None:
        """Remove the files that are no longer listed, and what a killed save left behind."""
        listed = manifest.digests
        drafts = (draft for folder in (self.folder, self._files) for draft in folder.glob(DRAFTS))
        for path in (*self._files.glob("[0-9a-f]" * 64), *drafts):
            if path.name not in listed:
                with suppress(OSError):  # The save has succeeded, and a spare file harms nobody.
                    path.unlink()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / LOCK, timeout=LOCK_WAIT_SECONDS):
                yield
        except Timeout:
            raise FleetshiftError(
                f"Another program is holding {self.folder}. Try again in a moment."
            ) from None
        except OSError as error:
            raise InputError(
                f"The workspace {self.folder} cannot be used: {error.strerror}. "
                "Choose a folder that you may write to with --workspace."
            ) from None

    def _store(self, data: bytes) -> str:
        digest = hashlib.sha256(data).hexdigest()
        path = self._files / digest
        if not path.exists() or path.read_bytes() != data:
            write_atomically(path, data)
        return digest

    def _fetch(self, digest: str) -> bytes:
        path = self._files / digest
        data = path.read_bytes() if path.is_file() else None
        if data is None or hashlib.sha256(data).hexdigest() != digest:
            raise damaged(path)
        return data


def _bookings(manifest: Manifest) -> list[str]:
    return [entry.digest for entry in manifest.files if entry.kind == "bookings"]


def _zones_from(geojson: bytes) -> gpd.GeoDataFrame:
    zones = gpd.GeoDataFrame.from_features(json.loads(geojson), crs="EPSG:4326")
    return gpd.GeoDataFrame(zones[["zone", "lat", "lon", "geometry"]])
