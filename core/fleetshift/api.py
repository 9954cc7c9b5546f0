"""One function for each command: read the files, lay out the city, and hand over to the library.

Each function imports its own part of the library, so that no command waits for another's solvers to load.

With a `workspace`, a function works on what is saved there. Files and stated settings go on top, unsaved.
Its results are kept there, for later calls and for the dashboard.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from datetime import UTC, date, datetime
from functools import partial
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fleetshift.inputs.model import Inputs
from fleetshift.inputs.read import read_inputs
from fleetshift.inputs.source import is_address
from fleetshift.runtime.child import start_children
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings

if TYPE_CHECKING:
    from fleetshift.customers.result import DemandEstimate
    from fleetshift.evaluation.backtest import Backtest
    from fleetshift.evaluation.review import Review
    from fleetshift.evaluation.whatif.result import WhatIf
    from fleetshift.forecasting.forecast import Forecast
    from fleetshift.history.city import City
    from fleetshift.incentives.comparison import OfferComparison
    from fleetshift.pipeline import Pipeline
    from fleetshift.relocation.plan import Plan
    from fleetshift.solver.solution import DaySolution
    from fleetshift.station_based.plan import StationPlan
    from fleetshift.sweeps.runner import Runner
    from fleetshift.sweeps.running.store import Store
    from fleetshift.workspace.setup import Setup

FilePath = str | PathLike[str]
DEFAULTS = Settings()
READING_SHARE = 0.1
NO_FLEET = "none"
USUAL_WORKSPACE = "~/fleetshift-workspace"
SERVER_MODULE = "fleetshift_dashboard.shell.server"
"""Named and not imported, because the library does not depend on the dashboard."""


@dataclass(frozen=True)
class Files:
    """The operator's files. Where only bookings are at hand, their path alone will do in its place."""

    bookings: FilePath | Sequence[FilePath] = ()
    _: KW_ONLY
    area: FilePath | None = None
    chargers: FilePath | None = None
    stations: FilePath | None = None
    fleet: FilePath | None = None
    """A snapshot, or as text the address of a GBFS feed, or "none" to do without a workspace's."""
    streets: FilePath | None = None
    searches: FilePath | None = None
    weather: FilePath | None = None
    previous: FilePath | None = None
    districts: FilePath | None = None
    osm: FilePath | None = None


AnyFiles = Files | FilePath | Sequence[FilePath]


def dashboard(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath = USUAL_WORKSPACE,
    host: str = "127.0.0.1",
    port: int | None = None,
    browser: bool = True,
    basemap: bool = True,
    basemap_style: str | None = None,
    on_ready: Callable[[str], None] = print,
) -> None:
    """Serve the dashboard until interrupted: on `files`, else on what the workspace holds, else on the demo.

    `on_ready` gets its address. A `host` beyond this machine needs FLEETSHIFT_PASSWORD in the environment.
    The maps' streets are OpenFreeMap's, unless `basemap_style` is the address of another style.
    """
    from fleetshift.inputs.gbfs.live import fetch_feed
    from fleetshift.pages.session import Launch
    from fleetshift.workspace.folder import Workspace

    home, given = Workspace(Path(workspace).expanduser().absolute()), _as_setup(files, settings)
    launch = Launch(home, given, basemap=basemap, basemap_style=basemap_style, fetch=fetch_feed)
    import_module(SERVER_MODULE).serve(launch, host=host, port=port, browser=browser, announce=on_ready)


def demo(folder: FilePath) -> list[Path]:
    """Write the made-up demo city's files, `bookings.csv` among them, and return their paths."""
    from fleetshift.synthetic.demo import write_demo

    return write_demo(folder)


def inspect(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath | None = None,
    progress: Progress | None = None,
) -> Inputs:
    """The files as checked tables, with what was set aside and what the reader decided."""
    if workspace is None:  # Nothing is laid out, so nobody waits for that code to load.
        inputs = read_inputs(**_sources(files), settings=settings, progress=progress)
    else:
        read = _read(files, settings, workspace, progress or Progress())
        inputs, settings = read.inputs, read.settings
    return _noting_staleness(files, replace(inputs, notes=(*inputs.notes, *inputs.vehicle_notes(settings))))


def add(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath,
    progress: Progress | None = None,
) -> Inputs:
    """Save files and stated settings in a workspace, which is made if need be. Returns all that it holds.

    Bookings extend the history. Any other file replaces the one of its kind. The address of a feed is kept,
    so that each plan and forecast fetches the fleet afresh.
    """
    from fleetshift.inputs.gbfs.live import may_hold_a_key
    from fleetshift.workspace import adding
    from fleetshift.workspace.folder import Workspace

    given, fleet = _as_setup(files, settings), _as_files(files).fleet
    address = fleet.strip() if is_address(fleet) and not may_hold_a_key(fleet) else ""
    saved = adding.add(
        Workspace(workspace), given, None if fleet is None else address, progress or Progress()
    )
    if is_address(fleet) and not address:
        note = (
            "The feed's address may hold a key, so only this snapshot is saved. Put the key in "
            "FLEETSHIFT_FEED_KEY and add the bare address, or give --fleet to each plan."
        )
        saved = replace(saved, notes=(*saved.notes, note))
    return _noting_staleness(files, saved)


def plan(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath | None = None,
    at: str | datetime | None = None,
    issue: bool = False,
    progress: Progress | None = None,
) -> "Plan":
    """Tonight's tasks for a shift that starts `at`, by default the last 22:00 before the final booking.

    Nothing that was known only after that moment shapes the plan. It follows on from the plans issued in
    the `workspace`, and with `issue` is recorded there.
    """
    from fleetshift.workspace.folder import Workspace
    from fleetshift.workspace.issued_plans import IssuedPlan, earlier_tasks

    if issue and workspace is None:
        raise InputError("--issue records the plan in a workspace. Name one with --workspace.")
    start_children("fleetshift.relocation.crew.search", 1)
    pipeline, settings, progress = _pipeline_at(files, settings, workspace, at, progress)
    city, previous = pipeline.city, pipeline.city.inputs.previous
    if workspace is not None and previous is None:
        previous = earlier_tasks(Workspace(workspace).plans_in(city), city.until)
    made = pipeline.plan(settings, previous=previous, progress=progress)
    if workspace is not None and issue:
        Workspace(workspace).issue(IssuedPlan.of(made), city.zones)
    return made


def replan(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath,
    at: str | datetime | None = None,
    done: Collection[str] = (),
    positions: Mapping[int, tuple[float, float]] | None = None,
    issue: bool = False,
    progress: Progress | None = None,
) -> "Plan":
    """The rest of the shift that is running `at`, by default the fleet's own time or else the present.

    What is under way is kept, no more is changed than pays, and nobody more is called in. `done` names the
    cars of finished tasks beyond those ticked off, and `positions` tells where workers are, by their number.
    """
    from fleetshift.history.fleet import fleet_state
    from fleetshift.pipeline import Pipeline
    from fleetshift.workspace import running
    from fleetshift.workspace.folder import Workspace

    progress, files, folder = progress or Progress(), _with_saved_feed(files, workspace), Workspace(workspace)
    inputs, settings, store, lay_out = _read(files, settings, workspace, progress.part(0, READING_SHARE))
    if at is None:
        at = (files.fleet is not None and inputs.fleet is not None and inputs.fleet.at) or datetime.now(UTC)
    now = lay_out(until=at)
    _refuse_stale(files, inputs, now.until)
    shift = running.running_shift(folder.plans_in(now), now.until)
    shift = running.with_reports(shift, now, done, dict(positions or {}))
    pipeline = Pipeline(lay_out(until=shift.began, zones=now.zones), store)
    fleet = fleet_state(now, settings, inputs.fleet)
    made = pipeline.replan(settings, shift, fleet, progress=progress.part(0.3, 1))
    if issue:
        running.issue(folder, now, made)
    return made


def review(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath,
    progress: Progress | None = None,
) -> "Review":
    """What became of the plans issued in a workspace, as the later bookings tell it."""
    from fleetshift.workspace.folder import Workspace
    from fleetshift.workspace.reviewing import review_issued

    pipeline, settings, progress = _pipeline(files, settings, workspace, progress)
    return review_issued(pipeline, settings, Workspace(workspace).plans_in(pipeline.city), progress)


def demand(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath | None = None,
    progress: Progress | None = None,
) -> "DemandEstimate":
    """True demand by hexagon, hour and day type: the bookings, and the customers who found no car."""
    pipeline, settings, progress = _pipeline(files, settings, workspace, progress)
    estimate = pipeline.demand(settings, progress)
    _keep_coming_days(pipeline, settings, progress)
    return estimate


def forecast(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath | None = None,
    at: str | datetime | None = None,
    hours: float = 12,
    days: int = 1,
    progress: Progress | None = None,
) -> "Forecast":
    """Each parked car's chance of a booking within `hours`, and the bookings of the next calendar `days`.

    Nobody moves a car. `at` is as for `plan`: of what was known only later, the weather alone is used.
    """
    from fleetshift.forecasting.forecast import check_horizon

    check_horizon(hours, days)
    pipeline, settings, progress = _pipeline_at(files, settings, workspace, at, progress)
    return pipeline.forecast(settings, hours=hours, days=days, progress=progress)


def stations(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath | None = None,
    day: date | str | None = None,
    studies: Sequence[str] = (),
    progress: Progress | None = None,
) -> "StationPlan":
    """Cars and staff at stations on one `day` of the history, by default a typical weekday.

    `studies` adds comparisons: any of frontier, policies, shifts and noise. Given a `workspace` and no
    choice about stations, it also keeps the plan that the Stations page opens on.
    """
    from fleetshift.workspace import answers

    plain = workspace is not None and day is None and not studies and not settings.stations.model_fields_set
    pipeline, settings, progress = _pipeline(files, settings, workspace, progress)
    if plain:
        answers.prepare_stations_page(pipeline, settings, progress.part(0, 0.5))
        progress = progress.part(0.5, 1)
    return answers.stations(pipeline, settings, day, progress, studies)


def backtest(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath | None = None,
    methods: Sequence[str] | None = None,
    scheduler: str | None = None,
    keep_in: FilePath | None = None,
    progress: Progress | None = None,
) -> "Backtest":
    """Score the forecast of every past night, and compare `methods` with doing nothing.

    The methods are rule_of_thumb, weikl and marginal. `scheduler` is the address of a Dask cluster to
    compute on. With a folder to `keep_in`, an interrupted run resumes.
    """
    runner = _runner(scheduler, keep_in)
    from fleetshift.workspace import answers

    pipeline, settings, progress = _pipeline(files, settings, workspace, progress)
    return answers.backtest(pipeline, settings, runner, progress, methods)


def whatif(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath | None = None,
    fleet_sizes: Sequence[int] | None = None,
    staff: Sequence[int] | None = None,
    days: int = 50,
    demand_factor: float = 1.0,
    price_factor: float = 1.0,
    wage_factor: float = 1.0,
    scheduler: str | None = None,
    keep_in: FilePath | None = None,
    progress: Progress | None = None,
) -> "WhatIf":
    """Simulate each fleet size with each number of workers, by default seven by five around today's.

    The factors multiply today's values. `scheduler` and `keep_in` are as for `backtest`.
    """
    runner = _runner(scheduler, keep_in)
    from fleetshift.evaluation.whatif.scenario import Factors
    from fleetshift.evaluation.whatif.sweep import DEFAULT_DAYS, checked_grid
    from fleetshift.workspace import answers

    checked_grid(fleet_sizes, staff, days)
    factors = Factors(demand_factor, price_factor, wage_factor)
    pipeline, settings, progress = _pipeline(files, settings, workspace, progress)
    grid: dict[str, Any] = {"fleet_sizes": fleet_sizes, "staff": staff, "days": days, "factors": factors}
    if workspace and fleet_sizes is None and staff is None and (days, factors) == (DEFAULT_DAYS, Factors()):
        grid = {}  # The page's sweep holds this one, and the other demands of its slider besides.
    swept = answers.what_if(pipeline, settings, runner, progress, **grid)
    _keep_coming_days(pipeline, settings, progress)
    return swept


def offers(
    files: AnyFiles = (),
    settings: Settings = DEFAULTS,
    *,
    workspace: FilePath | None = None,
    day: date | str | None = None,
    sampled: bool = False,
    sweep: bool = False,
    scheduler: str | None = None,
    keep_in: FilePath | None = None,
    progress: Progress | None = None,
) -> "OfferComparison":
    """What each kind of discount gains, realistically and at best, and which to offer tomorrow.

    Best cases are solved for one `day` of the history, or for one `sampled` from the days like it.
    `sweep` adds other sizes of fleet and demand. `scheduler` and `keep_in` are as for `backtest`.
    """
    from fleetshift.incentives.advice import require_history
    from fleetshift.incentives.scenario import offer_day

    runner = _runner(scheduler, keep_in)
    from fleetshift.workspace import answers

    pipeline, settings, progress = _pipeline(files, settings, workspace, progress)
    require_history(pipeline.city)
    day = offer_day(pipeline.city, settings, day).date
    compared = answers.offers(pipeline, settings, day, runner, progress, sampled=sampled, sweep=sweep)
    _keep_coming_days(pipeline, settings, progress)
    return compared


def solve(
    problem: FilePath | Mapping[str, Any],
    *,
    time_limit: float = 60,
    threads: int | None = None,
    gap: float = 1e-4,
    progress: Progress | None = None,
) -> "DaySolution":
    """The most profitable schedule for a day problem, given as a file or as its JSON object.

    The search ends after `time_limit` seconds, or once profit is proven within the share `gap` of the best.
    """
    from fleetshift.solver.problem_checks import checked_problem
    from fleetshift.solver.problem_file import read_problem
    from fleetshift.solver.solve import solve

    day = checked_problem(problem) if isinstance(problem, Mapping) else read_problem(problem)
    return solve(day, time_limit=time_limit, threads=threads, gap=gap, progress=progress)


def _as_files(files: AnyFiles) -> Files:
    return files if isinstance(files, Files) else Files(files)


def _sources(files: AnyFiles) -> dict[str, Any]:
    """The arguments of `read_inputs`, with a live feed fetched."""
    sources = dict(vars(_as_files(files)))
    if is_address(sources["fleet"]):
        from fleetshift.inputs.gbfs.live import fetch_feed

        sources["fleet"] = fetch_feed(sources["fleet"])
    return sources | {"fleet": None} if sources["fleet"] == NO_FLEET else sources


def _with_saved_feed(files: AnyFiles, workspace: FilePath | None) -> Files:
    """The workspace's live fleet, unless another fleet is given."""
    from fleetshift.workspace.folder import Workspace

    files = _as_files(files)
    if workspace is None or files.fleet is not None:
        return files
    return replace(files, fleet=Workspace(workspace).contents().feed)


def _staleness(files: AnyFiles, inputs: Inputs, shift: datetime | None = None) -> str | None:
    if inputs.fleet is None or not is_address(_as_files(files).fleet):
        return None
    from fleetshift.inputs.gbfs.live import staleness

    return staleness(inputs.fleet.at, shift)


def _refuse_stale(files: AnyFiles, inputs: Inputs, shift: datetime) -> None:
    if stale := _staleness(files, inputs, shift):
        raise InputError(
            f"{stale} Try again later, give --fleet a file, or none to have the cars stand where the "
            "bookings leave them."
        )


def _noting_staleness(files: AnyFiles, inputs: Inputs) -> Inputs:
    stale = _staleness(files, inputs)
    return replace(inputs, notes=(*inputs.notes, stale)) if stale else inputs


def _as_setup(files: AnyFiles, settings: Settings) -> "Setup":
    from fleetshift.workspace.setup import Setup

    return Setup.from_sources(_sources(files), settings)


class _Read(NamedTuple):
    inputs: Inputs
    settings: Settings
    """Those that apply."""
    store: "Store"
    lay_out: Callable[..., "City"]
    """`build_city`, in the workspace's zones if it has fixed them."""


def _read(files: AnyFiles, settings: Settings, workspace: FilePath | None, progress: Progress) -> _Read:
    from fleetshift.history.city import build_city
    from fleetshift.sweeps.running.store import NOWHERE

    if workspace is None:
        inputs = read_inputs(**_sources(files), settings=settings, progress=progress)
        return _Read(inputs, inputs.priced(settings), NOWHERE, partial(build_city, inputs, settings))
    from fleetshift.workspace import loading
    from fleetshift.workspace.adding import with_given
    from fleetshift.workspace.folder import Workspace

    folder = Workspace(workspace)
    saved, _ = folder.open()
    under = saved if _as_files(files).fleet is None else saved.with_files("fleet", ())
    setup = with_given(folder, under, _as_setup(files, settings), progress)
    store = folder.store if loading.same_bookings(setup, saved) else NOWHERE
    inputs = loading.read(setup, store, progress)
    return _Read(inputs, inputs.priced(setup.settings), store, partial(loading.lay_out, setup, inputs, store))


def _keep_coming_days(pipeline: "Pipeline", settings: Settings, progress: Progress) -> None:
    """Whoever has fitted a workspace's whole history adds the one thing that the Demand page still lacks."""
    from fleetshift.workspace import answers

    if pipeline.store.folder:
        with suppress(InputError):  # The page will tell.
            answers.coming_days(pipeline, settings, progress.part(1, 1))


def _runner(scheduler: str | None, keep_in: FilePath | None) -> "Runner":
    """One whose scheduler answers, or whose processes are starting."""
    from fleetshift.sweeps.runner import Runner

    runner = Runner(scheduler, keep_in)
    runner.check()
    runner.expect()
    return runner


def _pipeline(
    files: AnyFiles, settings: Settings, workspace: FilePath | None, progress: Progress | None
) -> tuple["Pipeline", Settings, Progress]:
    """The city of the whole history, the settings that apply, and the progress that is left for the work."""
    from fleetshift.pipeline import Pipeline

    progress = progress or Progress()
    _, settings, store, lay_out = _read(files, settings, workspace, progress.part(0, READING_SHARE / 2))
    city = lay_out(progress=progress.part(READING_SHARE / 2, READING_SHARE))
    return Pipeline(city, store), settings, progress.part(READING_SHARE, 1)


def _pipeline_at(
    files: AnyFiles,
    settings: Settings,
    workspace: FilePath | None,
    at: str | datetime | None,
    progress: Progress | None,
) -> tuple["Pipeline", Settings, Progress]:
    """Like `_pipeline`, with the city as known `at` a shift's start."""
    from fleetshift.history.city import default_shift_start
    from fleetshift.pipeline import Pipeline

    progress, files = progress or Progress(), _with_saved_feed(files, workspace)
    inputs, settings, store, lay_out = _read(files, settings, workspace, progress.part(0, READING_SHARE))
    at = default_shift_start(inputs) if at is None else at
    city = lay_out(until=at, progress=progress.part(READING_SHARE, 0.3))
    _refuse_stale(files, inputs, city.until)
    return Pipeline(city, store), settings, progress.part(0.3, 1)
