"""Data: what was read, kept and set aside, and the corrections to how it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import tomli_w

from fleetshift.inputs.columns.fields import FIELDS, setting_key
from fleetshift.inputs.polls.notes import on_length
from fleetshift.inputs.report import FileReport, ReadingError
from fleetshift.pages.request import Request
from fleetshift.pages.session import Session
from fleetshift.settings import Settings
from fleetshift.workspace.loading import Loaded

MOST_STARTS = 3000
NOTABLE_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Overview:
    headline: str
    summary: dict[str, Any]
    """As `fleetshift inspect` prints it."""
    has_trips: bool
    set_aside: pd.DataFrame
    notes: list[str]
    first: pd.DataFrame
    """The first few bookings."""
    starts: pd.DataFrame
    """A sample of the bookings, with whether each starts `inside` the area."""
    area_inferred: bool
    sites: dict[str, pd.DataFrame]
    """Under "Charger" and "Station", if given, those in the area: lat, lon and name."""


@dataclass(frozen=True)
class ColumnChoice:
    """A field of a file, for which the manager may name a column and a unit."""

    key: str
    """In the settings' `columns` and `units`."""
    label: str
    found: str | None
    """The column that was taken."""
    units: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class FileChoices:
    name: str
    samples: Mapping[str, Sequence[str]]
    """A few values of each column."""
    fields: list[ColumnChoice]
    """Those that are needed or found come first."""


@dataclass(frozen=True, eq=False)
class Corrections:
    request: Request
    files: list[FileChoices]
    about_columns: bool = False
    """Whether a column or its unit is why the request was refused."""

    def answered(self, reading: Mapping[str, Any]) -> Request:
        setup = self.request.setup
        return self.request.again(setup.with_settings(setup.settings.changed(reading=reading)))


def overview(loaded: Loaded) -> Overview:
    return loaded.history.remember(Overview, lambda: _overview(loaded))


def short_log_warning(loaded: Loaded) -> str | None:
    """What a position log of under a week allows, for the pages that lean on it."""
    log = loaded.inputs.bookings.log
    return next(iter(on_length(log)), None) if log else None


def corrections(session: Session) -> Corrections:
    """To the files that are loaded."""
    return Corrections(Request(session.setup, session.made_up), _choices(session.data.inputs.files))


def remedy(refused: Request) -> Corrections | None:
    """To the files that were refused, if a setting can settle the matter."""
    error = refused.error
    if not isinstance(error, ReadingError):
        return None
    return Corrections(
        refused, _choices([error.report] if error.report else []), error.setting in ("columns", "units")
    )


def for_vehicle(settings: Settings, vehicle: str) -> Settings:
    """Every value that is still a default follows, even if a downloaded settings file has stated it."""
    return Settings().changed(**settings.stored()).changed(vehicle=vehicle)


def settings_file(settings: Settings) -> bytes:
    return tomli_w.dumps(settings.model_dump(mode="json", exclude_none=True)).encode()


def _overview(loaded: Loaded) -> Overview:
    inputs, city, notes = loaded.inputs, loaded.city, list(loaded.inputs.notes)
    rentals = city.rentals.assign(inside=city.rentals["start_cell"] >= 0)
    if (share := (~rentals["inside"]).mean()) >= NOTABLE_SHARE:
        advice = (
            "Check the area." if inputs.area else "If it has grown, draw the zones again on the Demand page."
        )
        notes.append(f"{share:.0%} of the bookings start outside the area and shape no plan. {advice}")
    listed = {"Charger": (inputs.chargers, "address"), "Station": (inputs.stations, "name")}
    return Overview(
        headline=inputs.bookings.headline,
        summary=inputs.bookings.summary(),
        has_trips=inputs.bookings.has_trips,
        set_aside=inputs.bookings.set_aside,
        notes=notes,
        first=inputs.bookings.table.head(5).dropna(axis="columns", how="all"),
        starts=rentals.iloc[:: len(rentals) // MOST_STARTS + 1],
        area_inferred=inputs.area is None,
        sites={
            kind: sites.assign(name=sites[name].fillna(""))[city.locate(sites["lat"], sites["lon"]) >= 0]
            for kind, (sites, name) in listed.items()
            if sites is not None
        },
    )


def _choices(reports: Sequence[FileReport]) -> list[FileChoices]:
    """Of the last file of each kind."""
    last = {report.kind: report for report in reports if report.kind in FIELDS}
    return [FileChoices(report.name, report.samples, _fields(report)) for report in last.values()]


def _fields(report: FileReport) -> list[ColumnChoice]:
    found = report.chosen
    return [
        ColumnChoice(
            setting_key(report.kind, field.name),
            field.label,
            found.get(field.name),
            field.units if field.name in found else (),
        )
        for field in sorted(
            FIELDS[report.kind], key=lambda field: not (field.required or field.name in found)
        )
    ]
