"""A workspace on disk.

A change first writes its new files under the digest of their content, and then swaps in the manifest.
Until that swap the earlier workspace is whole. A lock lets one tab or process in at a time.
"""

import hashlib
import io
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

import geopandas as gpd
import pandas as pd
from filelock import FileLock, Timeout

from fleetshift.exports.atomic import write_atomically
from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import FleetshiftError, InputError
from fleetshift.settings import Settings
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.manifest import FileEntry, Manifest, PlanEntry, damaged, read_manifest
from fleetshift.workspace.setup import Setup

LOCK_WAIT_SECONDS = 60


class SavedElsewhere(FleetshiftError):
    """Someone else has saved since this set-up was opened."""


class Workspace:
    """A folder that is made when something is first saved."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self._manifest = self.folder / "workspace.json"
        self._files = self.folder / "files"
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

    def save(self, setup: Setup, revision: int | None) -> int:
        """Replace the saved set-up and return its new revision. Issued plans stay.

        Raises `SavedElsewhere` unless `revision` is the current one. With None it saves regardless.
        """
        with self._changing() as manifest:
            if revision not in (None, manifest.revision):
                raise SavedElsewhere("Someone saved this workspace in another tab after you opened it.")
            manifest.revision += 1
            manifest.files = [
                FileEntry.model_validate({"kind": kind, "name": file.name, "digest": self._store(file.data)})
                for kind, files in setup.files.items()
                for file in files
            ]
            manifest.format = 2 if _has_weather(setup) else 1
            manifest.settings = setup.settings.model_dump(mode="json", exclude_defaults=True)
            manifest.zones = None if setup.zones is None else self._store(setup.zones.to_json().encode())
        return manifest.revision

    def plans(self, timezone: str) -> list[IssuedPlan]:
        """The issued plans of all cities, oldest first. Each is read once, so never change its table."""
        with self._reading() as manifest:
            entries = {(entry.model_dump_json(), timezone): entry for entry in manifest.plans}
            self._plans = {
                key: self._plans.get(key) or _plan_from(entry, self._fetch(entry.digest), timezone)
                for key, entry in entries.items()
            }
            return list(self._plans.values())

    def issue(self, plan: IssuedPlan, zones: pd.DataFrame) -> None:
        """Keep a plan for the city of these zones. It replaces that city's plan for the same start."""
        with self._changing() as manifest:
            entry = PlanEntry(
                at=plan.at.to_pydatetime(),
                hours=plan.hours,
                digest=self._store(plan.tasks.drop(columns="done").to_parquet(index=False)),
                done=plan.tasks.loc[plan.tasks["done"], "vehicle_id"].tolist(),
            )
            others = [other for other in manifest.plans if not self._is_for(other, plan.at, zones)]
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
        return _plan_from(entry, self._fetch(entry.digest), "UTC").is_in(zones)

    @contextmanager
    def _reading(self) -> Iterator[Manifest]:
        if self.folder.is_file():
            raise InputError(f"The workspace {self.folder} is a file. Give --workspace a folder.")
        if not self._manifest.exists():
            yield Manifest()
            return
        with self._locked():
            yield read_manifest(self._manifest)

    @contextmanager
    def _changing(self) -> Iterator[Manifest]:
        with self._locked():
            manifest = read_manifest(self._manifest)
            yield manifest
            write_atomically(self._manifest, manifest.model_dump_json(indent=1).encode())
            self._sweep(manifest)

    def _sweep(self, manifest: Manifest) -> None:
        """Remove the files that are no longer listed, and what a killed save left behind."""
        listed = manifest.digests
        for path in (*self._files.glob("[0-9a-f]" * 64), *self._files.glob(".*.tmp")):
            if path.name not in listed:
                with suppress(OSError):  # The save has succeeded, and a spare file harms nobody.
                    path.unlink()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / "workspace.lock", timeout=LOCK_WAIT_SECONDS):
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


def _has_weather(setup: Setup) -> bool:
    """A choice of its columns or units counts too, since it outlasts the file."""
    reading = setup.settings.reading
    return "weather" in setup.files or any(
        key.startswith("weather.") for key in reading.columns | reading.units
    )


def _zones_from(geojson: bytes) -> gpd.GeoDataFrame:
    zones = gpd.GeoDataFrame.from_features(json.loads(geojson), crs="EPSG:4326")
    return gpd.GeoDataFrame(zones[["zone", "lat", "lon", "geometry"]])


def _plan_from(entry: PlanEntry, parquet: bytes, timezone: str) -> IssuedPlan:
    tasks = pd.read_parquet(io.BytesIO(parquet))
    tasks["start_time"] = tasks["start_time"].dt.tz_convert(timezone)
    tasks["done"] = tasks["vehicle_id"].isin(entry.done)
    return IssuedPlan(pd.Timestamp(entry.at).tz_convert(timezone), entry.hours, tasks)
