"""The one way in: the operator's files become `Inputs`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd
import shapely

from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.columns.recognised import Recognised
from fleetshift.inputs.intake import Intake
from fleetshift.inputs.kinds.area import read_area
from fleetshift.inputs.kinds.earlier_plan import PLAN_NEEDS, read_earlier_plan
from fleetshift.inputs.kinds.history import check_history, read_history
from fleetshift.inputs.kinds.places import in_the_city
from fleetshift.inputs.kinds.searches import SEARCH_NEEDS, read_searches
from fleetshift.inputs.kinds.sites import SITE_NEEDS, read_chargers, read_stations
from fleetshift.inputs.kinds.snapshot import FLEET_NEEDS, read_fleet
from fleetshift.inputs.kinds.streets import read_streets
from fleetshift.inputs.model import Inputs
from fleetshift.inputs.positions import CITY_RADIUS_KM, Position, busiest_place, rough_km, usable
from fleetshift.inputs.report import ReadingError
from fleetshift.inputs.source import Source
from fleetshift.inputs.times import checked_timezone, timezone_at
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings

_DEFAULTS = Settings()
_STARTS_TO_TEST = 50_000


def read_inputs(
    bookings: Source | Sequence[Source],
    *,
    area: Source | None = None,
    chargers: Source | None = None,
    stations: Source | None = None,
    fleet: Source | None = None,
    streets: Source | None = None,
    searches: Source | None = None,
    previous: Source | None = None,
    settings: Settings = _DEFAULTS,
    progress: Progress | None = None,
) -> Inputs:
    """Read and check the files. Each is a path or an `Upload`; the bookings may be several.

    Raises `InputError` for a file that cannot be used, and `ReadingError` if `settings.reading` can help.
    """
    progress = progress or Progress()
    choices = settings.reading
    if choices.timezone:
        choices = choices.model_copy(update={"timezone": checked_timezone(choices.timezone)})
    intake = Intake(choices, progress.part(0, 0.5))

    def read(
        source: Source | None, kind: str, needs: Sequence[str], reader: Callable[[Recognised], pd.DataFrame]
    ) -> pd.DataFrame | None:
        if source is None:
            return None
        columns = intake.table(intake.load(source, kind), kind, needs)
        table = reader(columns)
        intake.record(columns)
        return table

    sites = read(stations, "stations", SITE_NEEDS, read_stations)
    exports = bookings if isinstance(bookings, Sequence) and not isinstance(bookings, str) else [bookings]
    history, order = read_history(intake, exports, sites)
    progress.report(0.7, "Checking the bookings")
    intake.progress = progress.part(0.9, 1)
    history, shape, city = _in_its_area(intake, history, area)
    check_history(intake, history)
    if sites is not None:
        lat, lon = sites["lat"].to_numpy(), sites["lon"].to_numpy()
        sites["lat"], sites["lon"] = in_the_city(intake.reports[0].name, lat, lon, city, intake.notes)
    zone = history.timezone
    cars = read(fleet, "fleet", FLEET_NEEDS, lambda columns: read_fleet(columns, history, city, sites, order))
    vehicles = pd.concat(
        [table["vehicle_id"].drop_duplicates() for table in (history.rows, cars) if table is not None]
    )
    inputs = Inputs(
        history,
        area=shape,
        chargers=read(chargers, "chargers", SITE_NEEDS, lambda columns: read_chargers(columns, city)),
        stations=sites,
        fleet=cars,
        streets=None if streets is None else read_streets(intake, streets, city),
        searches=read(
            searches, "searches", SEARCH_NEEDS, lambda columns: read_searches(columns, city, zone, order)
        ),
        previous=read(
            previous, "previous", PLAN_NEEDS, lambda columns: read_earlier_plan(columns, city, zone, vehicles)
        ),
    )
    intake.check_choices_were_followed()
    progress.report(1, "Read the files")
    notes = tuple(dict.fromkeys(intake.notes))
    return replace(inputs, notes=notes, digest=intake.digest.hexdigest(), files=tuple(intake.reports))


def _in_its_area(
    intake: Intake, history: Bookings, source: Source | None
) -> tuple[Bookings, shapely.MultiPolygon | None, Position]:
    """The history, its area and its centre. Where an export covers several cities, the area picks one."""
    lat, lon = history.rows["start_lat"].to_numpy(), history.rows["start_lon"].to_numpy()
    good = usable(lat, lon)
    step = good.sum() // _STARTS_TO_TEST + 1
    lat, lon = lat[good][::step], lon[good][::step]
    city = busiest_place(lat, lon)
    assert city is not None
    if source is None:
        return history, None, city
    area = read_area(intake, source, (lat, lon), city)
    inside = shapely.contains_xy(area, lon, lat)
    meant = busiest_place(lat[inside], lon[inside])
    if meant is None or rough_km(*meant, *city) <= CITY_RADIUS_KM:
        return history, area, city
    if not intake.choices.timezone and timezone_at(*meant) != history.timezone:
        message = f"The bookings cover cities in several time zones. Give --timezone {timezone_at(*meant)}."
        raise ReadingError(message, "timezone")
    return replace(history, centre=meant), area, meant
