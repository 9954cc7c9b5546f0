"""The options that commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from typer import Argument, Option

from fleetshift.cli.output import shown_progress
from fleetshift.runtime.errors import InputError

if TYPE_CHECKING:
    from fleetshift.api import Files
    from fleetshift.settings import Settings

Result = TypeVar("Result")


def file_option(help: str, *names: str) -> Any:
    """An optional path. Whether it can be read is for the readers to say."""
    return Option(*names, metavar="FILE", help=help, readable=False)


Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else, on standard output.")]
Fleet = Annotated[
    str | None,
    Option(
        metavar="FILE|URL",
        help="Where the cars stand: a snapshot, a GBFS feed, or none to go by the history.",
    ),
]
Out = Annotated[
    Path | None, file_option("Where to write the tasks: .csv, .xlsx, .geojson, or .html for sheets.")
]
Day = Annotated[str | None, Option(metavar="DATE", help="The day to solve. By default a typical weekday.")]
Workers = Annotated[int | None, Option(help="Workers on the shift.")]
Hours = Annotated[float | None, Option(help="Length of the shift.")]
Method = Annotated[Literal["weikl", "marginal"] | None, Option(help="How moves are chosen.")]
Issue = Annotated[bool, Option("--issue", help="Record the plan in the workspace, as given to the crew.")]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Compute on this Dask scheduler's workers, not on this machine."),
]
KeepIn = Annotated[
    Path | None,
    Option(metavar="DIR", help="Where finished runs are kept for resuming. By default in the user's folder."),
]


@dataclass(frozen=True)
class Given:
    """What the shared options amount to."""

    files: "Files"
    settings: "Settings"
    workspace: Path | None
    as_json: bool

    def needing_workspace(self) -> "Given":
        if self.workspace is None:
            raise InputError("This command works on a workspace. Name its folder with --workspace.")
        return self

    def with_files(self, **files: Any) -> "Given":
        return replace(self, files=replace(self.files, **files))

    def with_settings(self, section: str, **options: Any) -> "Given":
        """With those of the `options` that the user gave."""
        return replace(self, settings=self.settings.changed(**{section: _stated(**options)}))

    def run(self, function: Callable[..., Result], **options: Any) -> Result:
        """Call a function of `fleetshift.api`, and show its progress."""
        with shown_progress() as progress:
            return function(self.files, self.settings, workspace=self.workspace, progress=progress, **options)


def _given(
    bookings: Annotated[
        list[Path] | None, Argument(help="The booking export: one file or several.", readable=False)
    ] = None,
    workspace: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="The folder that keeps a city's files, settings and plans.", readable=False
        ),
    ] = None,
    area: Annotated[Path | None, file_option("The operating area. Otherwise inferred.")] = None,
    chargers: Annotated[Path | None, file_option("Charging sites.")] = None,
    stations: Annotated[Path | None, file_option("Stations with positions and capacities.")] = None,
    streets: Annotated[Path | None, file_option("A street network: GraphML, or nodes and edges.")] = None,
    searches: Annotated[Path | None, file_option("App opens or searches, with time and position.")] = None,
    weather: Annotated[Path | None, file_option("Rain and temperature, past and forecast.")] = None,
    districts: Annotated[Path | None, file_option("Named polygons, to call places by.")] = None,
    osm: Annotated[
        Path | None, file_option("An OpenStreetMap extract (.osm.pbf), for names and driving times.")
    ] = None,
    timezone: Annotated[
        str | None, Option(help="Such as Europe/Berlin. Otherwise from the positions.")
    ] = None,
    column: Annotated[
        list[str] | None, Option(metavar="FIELD=NAME", help="Name a column; repeatable.")
    ] = None,
    unit: Annotated[
        list[str] | None, Option(metavar="FIELD=UNIT", help="Such as duration=seconds or revenue=cents.")
    ] = None,
    date_order: Annotated[
        Literal["day-first", "month-first", "year-first"] | None, Option(help="How to read 01/02/25.")
    ] = None,
    clock: Annotated[Literal["local", "utc"] | None, Option(help="For times without an offset.")] = None,
    swap_coordinates: Annotated[
        bool | None, Option(help="Exchange latitude and longitude, or do not.")
    ] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook, or the list of a JSON file.")] = None,
    encoding: Annotated[str | None, Option(help="For text that is not Unicode, such as cp1250.")] = None,
    crs: Annotated[str | None, Option(help="For positions in metres, such as EPSG:25832.")] = None,
    vehicle_type: Annotated[
        str | None, Option(metavar="ID", help="The fleet's type, where geofences differ by type.")
    ] = None,
    vehicle: Annotated[
        Literal["car", "bike", "scooter"] | None, Option(help="Chooses the default prices and costs.")
    ] = None,
    settings: Annotated[Path | None, file_option("Prices, costs and other settings, as TOML.")] = None,
    seed: Annotated[int | None, Option(help="The same input and seed give the same result.")] = None,
    as_json: Json = False,
) -> Given:
    from fleetshift.api import Files
    from fleetshift.inputs.settings_file import read_settings
    from fleetshift.settings import Settings

    stored = Settings() if settings is None else read_settings(settings)
    reading = _stated(
        timezone=timezone,
        columns=stored.reading.columns | _by_field("--column", column, "vehicle_id=Plate"),
        units=stored.reading.units | _by_field("--unit", unit, "duration=seconds"),
        date_order=date_order,
        clock=clock,
        swap_coordinates=swap_coordinates,
        sheet=sheet,
        encoding=encoding,
        crs=crs,
        vehicle_type=vehicle_type,
    )
    files = Files(
        bookings or (),
        area=area,
        chargers=chargers,
        stations=stations,
        streets=streets,
        searches=searches,
        weather=weather,
        districts=districts,
        osm=osm,
    )
    chosen = stored.changed(reading=reading, **_stated(seed=seed, vehicle=vehicle))
    return Given(files, chosen, workspace, as_json)


def _stated(**options: Any) -> dict[str, Any]:
    """The options that the user gave, as `Settings.changed` takes them."""
    return {name: value for name, value in options.items() if value is not None}


def _by_field(option: str, choices: list[str] | None, example: str) -> dict[str, str]:
    for choice in choices or ():
        if "=" not in choice:
            raise InputError(f"{option} {choice} lacks '='. Write it like {option} {example}.")
    return {field.strip(): value for field, value in (choice.split("=", 1) for choice in choices or ())}


def on_bookings(command: Callable[..., None]) -> Callable[..., None]:
    """Add BOOKINGS and the shared options to a command whose first parameter takes them as a `Given`."""
    shared = inspect.signature(_given).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    def run(**options: Any) -> None:
        given = _given(**{name: options.pop(name) for name in shared})
        command(given, **options)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__doc__ = command.__doc__
    return run
