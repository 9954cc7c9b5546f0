"""The one way in: the operator's files become `Inputs`."""

from dataclasses import replace
from functools import partial

import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.area import AreaFile, read_area
from fleetshift.inputs.kinds.chargers import read_chargers
from fleetshift.inputs.kinds.districts import read_districts
from fleetshift.inputs.kinds.earlier_plan import PLAN_NEEDS, read_earlier_plan
from fleetshift.inputs.kinds.history import check_fleet, check_history
from fleetshift.inputs.kinds.osm import read_osm
from fleetshift.inputs.kinds.places import in_the_city
from fleetshift.inputs.kinds.searches import SEARCH_NEEDS, read_searches
from fleetshift.inputs.kinds.sites import SITE_NEEDS, read_stations
from fleetshift.inputs.kinds.snapshot import read_snapshot
from fleetshift.inputs.kinds.streets import read_streets
from fleetshift.inputs.kinds.weather import read_weather
from fleetshift.inputs.model import Inputs
from fleetshift.inputs.polls.either import read_exports_or_log
from fleetshift.inputs.positions import CITY_RADIUS_KM, Position, busiest_place, busiest_start, some_usable
from fleetshift.inputs.report import ReadingError
from fleetshift.inputs.source import Source, Sources, listed
from fleetshift.inputs.times import timezone_at
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings

_DEFAULTS = Settings()


def read_inputs(
    bookings: Sources,
    *,
    area: Source | None = None,
    chargers: Source | None = None,
    stations: Source | None = None,
    fleet: Source | None = None,
    streets: Sources | None = None,
    searches: Source | None = None,
    weather: Source | None = None,
    districts: Source | None = None,
    osm: Source | None = None,
    previous: Source | None = None,
    settings: Settings = _DEFAULTS,
    progress: Progress | None = None,
) -> Inputs:
    """Read and check the files. Each is a path or an `Upload`; bookings and streets may be several.

    Raises `InputError` for a file that cannot be used, and `ReadingError` if `settings.reading` can help.
    """
    progress = progress or Progress()
    importer = Importer(settings.reading, progress.part(0, 0.6))
    importer.fellows = [source for source in (fleet, searches) if source is not None]
    sites = importer.read(stations, "stations", SITE_NEEDS, read_stations)
    history = read_exports_or_log(importer, listed(bookings), sites)
    progress.report(0.7, "Checking the bookings")
    importer.progress = progress.part(0.8, 1)
    history, drawn, city = _in_its_area(importer, history, area)
    check_history(importer, history)
    if sites is not None:
        lat, lon = sites["lat"].to_numpy(), sites["lon"].to_numpy()
        sites["lat"], sites["lon"] = in_the_city(importer.reports[0].name, lat, lon, city, importer.notes)
    inputs = Inputs(
        history,
        chargers=importer.read(chargers, "chargers", SITE_NEEDS, partial(read_chargers, city=city)),
        stations=sites,
        streets=None if streets is None else read_streets(importer, listed(streets), city, settings.driving),
        searches=importer.read(
            searches, "searches", SEARCH_NEEDS, partial(read_searches, city=city, timezone=history.timezone)
        ),
        weather=None if weather is None else read_weather(importer, weather, history.timezone),
    )
    inputs = _with_names(importer, inputs, city, districts, osm, settings.driving.speed_kmh)
    inputs = _with_tonight(importer, inputs, city, fleet, previous)
    if drawn is not None:
        inputs = _with_area(importer, inputs, drawn)
    inputs = _with_findings(importer, inputs)
    progress.report(1, "Read the files")
    return inputs


def read_more(
    inputs: Inputs,
    *,
    fleet: Source | None = None,
    previous: Source | None = None,
    settings: Settings = _DEFAULTS,
) -> Inputs:
    """The same inputs with another fleet snapshot or earlier plan, without reading the history again."""
    importer = Importer(settings.reading, Progress())
    importer.digest.update(inputs.digest.encode())
    city = inputs.bookings.centre or busiest_start(inputs.bookings.rows)
    return _with_findings(importer, _with_tonight(importer, inputs, city, fleet, previous))


def _with_names(
    importer: Importer,
    inputs: Inputs,
    city: Position,
    districts: Source | None,
    osm: Source | None,
    speed_kmh: float,
) -> Inputs:
    """Adds the files that name places. An extract also brings a street network, unless there is one."""
    if districts is not None:
        inputs = replace(
            inputs, districts=read_districts(importer, districts, _starts(inputs.bookings), city)
        )
    if osm is not None:
        names, network = read_osm(
            importer, osm, _starts(inputs.bookings), city, None if inputs.streets else speed_kmh
        )
        inputs = replace(inputs, osm=names, streets=inputs.streets or network)
    return inputs


def _starts(history: Bookings) -> tuple[Floats, Floats]:
    return some_usable(history.rows["start_lat"].to_numpy(), history.rows["start_lon"].to_numpy())


def _with_tonight(
    importer: Importer, inputs: Inputs, city: Position, fleet: Source | None, previous: Source | None
) -> Inputs:
    """Adds the files that change each night."""
    history = inputs.bookings
    if fleet is not None:
        importer.know("fleet", history.rows["vehicle_id"].dropna().unique())
        snapshot = read_snapshot(importer, fleet, history, city, inputs.stations)
        check_fleet(importer, snapshot, history)
        inputs = replace(inputs, fleet=snapshot)
    if previous is not None:
        tables = [history.rows] if inputs.fleet is None else [history.rows, inputs.fleet.cars]
        vehicles = pd.concat([table["vehicle_id"].drop_duplicates() for table in tables])
        reader = partial(read_earlier_plan, city=city, timezone=history.timezone, vehicles=vehicles)
        inputs = replace(inputs, previous=importer.read(previous, "previous", PLAN_NEEDS, reader))
    return inputs


def _with_area(importer: Importer, inputs: Inputs, drawn: AreaFile) -> Inputs:
    """Adds the area, which depends on the types of the fleet's vehicles."""
    chosen = importer.choices.vehicle_type
    types = [*([chosen] if chosen else []), *(inputs.fleet.vehicle_types if inputs.fleet else [])]
    last = inputs.bookings.table["start_time"].iloc[-1].timestamp()
    parking, area = drawn.settled(types, last, with_stations=inputs.stations is not None)
    return replace(inputs, area=area, parking=parking)


def _with_findings(importer: Importer, inputs: Inputs) -> Inputs:
    """Adds all that the importer has gathered."""
    importer.check_choices_were_followed()
    read_now = {report.kind for report in importer.reports}
    return replace(
        inputs,
        notes=tuple(dict.fromkeys([*inputs.notes, *importer.notes])),
        digest=importer.digest.hexdigest(),
        files=(*(report for report in inputs.files if report.kind not in read_now), *importer.reports),
    )


def _in_its_area(
    importer: Importer, history: Bookings, source: Source | None
) -> tuple[Bookings, AreaFile | None, Position]:
    """The history, its area and its centre. Where an export covers several cities, the area picks one."""
    city = busiest_start(history.rows)
    if source is None:
        return history, None, city
    area = read_area(importer, source, _starts(history), city, history.timezone)
    meant = busiest_place(area.drawing.lat, area.drawing.lon) or city
    if straight_km(*meant, *city) <= CITY_RADIUS_KM:
        return history, area, city
    if not importer.choices.timezone and timezone_at(*meant) != history.timezone:
        message = f"The bookings cover cities in several time zones. Give --timezone {timezone_at(*meant)}."
        raise ReadingError(message, "timezone")
    return replace(history, centre=meant), area, meant
