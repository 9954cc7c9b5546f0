"""One or several booking exports, joined into a screened history."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetshift.domain.fleet import FleetState
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.corrections import with_corrections
from fleetshift.inputs.files.table import unique_names
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.station_keys import station_keys
from fleetshift.inputs.kinds.trips import needs, read_trips
from fleetshift.inputs.mds.journeys import join_journeys
from fleetshift.inputs.positions import busiest_start
from fleetshift.inputs.reasons import WORDING, Reason
from fleetshift.inputs.report import ReadingError
from fleetshift.inputs.source import Source
from fleetshift.inputs.times import timezone_at
from fleetshift.inputs.values.cells import matched
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError


def read_history(importer: Importer, sources: Sequence[Source], stations: pd.DataFrame | None) -> Bookings:
    """The rows of all exports."""
    if not sources:
        raise InputError("No bookings were given. Give at least one booking export, or --workspace.")
    if stations is not None:
        importer.know("bookings", (name for rows in station_keys(stations).values() for name in rows.index))
    parts = _parts(importer, sources, stations)
    _check_currency(importer)
    names = unique_names([name for name, _ in parts])
    frames = [frame for _, frame in parts]
    _restore_zeros(frames, importer)
    rows = join_journeys(pd.concat(frames, ignore_index=True))
    files = np.repeat(np.arange(len(frames), dtype=np.int32), [len(frame) for frame in frames])
    rows["file"] = pd.Categorical.from_codes(files, pd.Index(names))
    del parts, frames
    for name in rows.columns.intersection(["electric", "priority"]):
        rows[name] = rows[name].fillna(False).astype(bool)
    bookings = Bookings.from_table(rows, importer.choices.timezone or timezone_at(*busiest_start(rows)))
    return with_corrections(bookings, importer.notes)


def check_history(importer: Importer, bookings: Bookings) -> None:
    """Refuse a history without a rental, and point out what is odd about the others."""
    report = next(report for report in importer.reports if report.kind in ("bookings", "log"))
    reasons, rows = bookings.set_aside["reason"].value_counts(), len(bookings.rows)
    listed = "; ".join(f"{reason}: {count:,}" for reason, count in reasons.items())
    if bookings.table.empty:
        message = f"{report.name}: no row is a usable rental ({listed}). Check the columns with --column."
        raise ReadingError(message, "columns", report)
    if (
        reasons.get(WORDING[Reason.OVERLAP], 0) > max(rows / 3, 20)
        and bookings.rows["vehicle_id"].nunique() < 30
    ):
        raise ReadingError(
            f"{report.name}: '{report.chosen.get('vehicle_id')}' cannot be the vehicle, since each of its "
            "values has many trips at once. Give --column vehicle_id=NAME, or --column vehicle_id= to do "
            "without.",
            "columns",
            report,
        )
    harmless = [WORDING[Reason.DUPLICATE], WORDING[Reason.LATER_LEG]]
    if not bookings.log and reasons.drop(harmless, errors="ignore").sum() > rows / 4:
        importer.notes.append(
            f"Over a quarter of the rows were set aside ({listed}). Check that this is right."
        )
    if importer.next_pages and all(importer.next_pages.values()):
        importer.notes.append(
            f"{[*importer.next_pages][-1]}: the last page given points to a further one. Give that too."
        )
    if bookings.outage_days:
        days = ", ".join(day.isoformat() for day in bookings.outage_days[:10])
        more = f" and {len(bookings.outage_days) - 10} more" if len(bookings.outage_days) > 10 else ""
        importer.notes.append(
            f"Bookings are missing on {days}{more}. An outage does not count as low demand."
        )
    if (hour := _quietest_hour(bookings)) is not None and not 1 <= hour <= 7:
        importer.notes.append(
            f"The quietest time of day is around {hour}:00, not the night. If the export is in UTC, give "
            "--clock utc."
        )
    if bookings.timezone.startswith("Etc/") and not importer.choices.timezone:
        importer.notes.append("The bookings lie at sea. Check their coordinates, or give --timezone.")


def check_fleet(importer: Importer, fleet: FleetState, bookings: Bookings) -> None:
    """Point out a snapshot with far fewer cars than made the last week's trips."""
    rows = bookings.rows
    active = rows["vehicle_id"][
        rows["start_time"] >= rows["start_time"].max() - pd.Timedelta(days=7)
    ].nunique()
    if active >= 20 and len(fleet.cars) < active / 5:
        name = next(report.name for report in importer.reports if report.kind == "fleet")
        importer.notes.append(
            f"{name}: it lists {len(fleet.cars):,} of the fleet, but {active:,} vehicles made trips in the "
            "history's last week. Check that it is the whole list, and not one page or tile of it."
        )


def _quietest_hour(bookings: Bookings) -> int | None:
    """The middle of the quietest three local hours, where the history shows a clear daily rhythm."""
    starts = bookings.table["start_time"]
    some = starts.iloc[:: len(starts) // 20_000 + 1]
    counts = np.bincount(some.dt.hour, minlength=24)
    around = counts + np.roll(counts, 1) + np.roll(counts, -1)
    is_clear = len(some) >= 1000 and counts.all() and around.min() < around.max() / 4
    return int(around.argmin()) if is_clear else None


def _parts(
    importer: Importer, sources: Sequence[Source], stations: pd.DataFrame | None
) -> list[tuple[str, pd.DataFrame]]:
    """Each table's rows. One whose dates cannot tell day from month waits for the others."""
    parts: dict[int, tuple[str, pd.DataFrame]] = {}
    waiting: dict[int, MappedTable] = {}

    def read(place: int, columns: MappedTable) -> None:
        limits.check_rows(columns.name, len(columns.index) + sum(len(frame) for _, frame in parts.values()))
        columns.date_order = importer.date_order
        parts[place] = columns.name, read_trips(columns, stations, importer.progress)
        importer.record(columns)

    for source in sources:
        for columns in importer.tables(
            importer.load(source, "bookings"), "bookings", needs(with_stations=stations is not None)
        ):
            place = len(parts) + len(waiting)
            try:
                read(place, columns)
            except ReadingError as error:
                if error.setting != "date_order":
                    raise
                waiting[place] = columns
            del columns
    if waiting:
        importer.look_ahead_for_dates()
    for place, columns in waiting.items():
        read(place, columns)
    pa.default_memory_pool().release_unused()
    return [parts[place] for place in sorted(parts)]


def _check_currency(importer: Importer) -> None:
    named = {report.currency: report for report in importer.reports if report.currency}
    if len(named) > 1:
        listed = " and ".join(f"{report.name} in {currency}" for currency, report in named.items())
        raise ReadingError(
            f"Amounts cannot be added up, with {listed}. Give the exports of one currency, or value all "
            "trips by the tariff with --column revenue=."
        )
    importer.notes += [
        f"{report.name}: amounts are in {currency}. Unless the settings name a currency, so are all results, "
        "and the prices and costs of the settings are taken to be."
        for currency, report in named.items()
    ]


def _restore_zeros(frames: list[pd.DataFrame], importer: Importer) -> None:
    """An export that went through a spreadsheet has lost the leading zeros that the others keep."""
    if len(frames) == 1:
        return
    ids = [pd.Series(frame["vehicle_id"].unique(), dtype="str") for frame in frames]
    padded = [each[each.str.fullmatch(r"0\d+")] for each in ids]
    known = pd.concat([each for each, zeros in zip(ids, padded, strict=True) if len(zeros)] or padded)
    for frame, zeros in zip(frames, padded, strict=True):
        if len(known) and zeros.empty:
            restored = matched(frame["vehicle_id"], known).fillna(frame["vehicle_id"])
            if not restored.equals(frame["vehicle_id"]):
                importer.notes.append(
                    "Vehicle ids that had lost their leading zeros in one export were matched."
                )
                frame["vehicle_id"] = restored
