"""Files and settings that join what a workspace holds: for one command, or for good."""

from contextlib import suppress
from dataclasses import replace

from fleetshift.inputs.model import Inputs
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.wording import counted
from fleetshift.workspace.cities import cities_in
from fleetshift.workspace.folder import SavedElsewhere, Workspace
from fleetshift.workspace.loading import load, names_zones, read
from fleetshift.workspace.same_city import of_same_city
from fleetshift.workspace.setup import Setup


def take_in(arrival: Setup, setup: Setup, progress: Progress | None = None) -> Setup | None:
    """The set-up extended by new bookings, or None if they are of another city.

    They are first read together with the earlier exports, which may settle what they leave open.
    """
    if "bookings" not in setup.files:
        return arrival
    progress = progress or Progress()
    known, extended = setup.read(progress.part(0, 0.5)).bookings, setup.extended_by(arrival)
    try:
        rows = extended.read(progress.part(0.5, 1)).bookings.rows
    except InputError:
        with suppress(InputError):
            if not of_same_city(arrival.read().bookings.table, known.table):
                return None
        raise
    new = rows[rows["file"].cat.codes >= len(known.rows["file"].cat.categories)]
    return extended if of_same_city(new, known.table) else None


def with_given(workspace: Workspace, saved: Setup, given: Setup, progress: Progress) -> Setup:
    """What a command works on: the workspace's `saved` set-up, and on top what the command was given."""
    if "bookings" in given.files and "bookings" in saved.files:
        if extended := take_in(given, saved, progress):
            return extended
        names = ", ".join(file.name for file in given.files["bookings"])
        raise InputError(
            f"{names}: these bookings are of another city than those in {workspace.folder}. "
            "Give each city a folder of its own with --workspace."
        )
    if "bookings" not in saved.files and (cities := [*set(cities_in(workspace)) - {workspace.folder}]):
        listed = ", ".join(sorted(map(str, cities)))
        raise InputError(f"{workspace.folder} is a folder of cities. Give --workspace one of {listed}.")
    setup = saved.overlaid(given)
    if "bookings" not in setup.files:
        raise InputError(
            f"The workspace {workspace.folder} holds no bookings. Check the folder's name, or save an export "
            f"with `fleetshift add BOOKINGS --workspace {workspace.folder}`."
        )
    return setup


def add(workspace: Workspace, given: Setup, feed: str | None, progress: Progress) -> Inputs:
    """Save the files and settings if all can be read, and return all that the workspace then holds.

    Reading takes long, so it holds no lock. If another writer saves meanwhile, it starts again from theirs.
    Unless `feed` is None, it and the given snapshot, or the lack of either, replace the saved ones.
    """
    while True:
        saved, revision = workspace.open()
        saved = saved if feed is None else saved.with_files("fleet", ())
        setup = with_given(workspace, saved, given, progress)
        inputs = setup.read(progress)
        before = (
            len(saved.read().bookings.table) if "bookings" in saved.files and "bookings" in given.files else 0
        )
        with suppress(SavedElsewhere):
            workspace.save(_with_named_zones_fixed(setup), revision, feed)
            break
    read(setup, workspace.store)  # This keeps them for the next command.
    inputs = replace(inputs, notes=(*inputs.notes, *inputs.vehicle_notes(setup.settings)))
    if "bookings" not in given.files:
        return inputs
    more = len(inputs.bookings.table) - before
    note = f"The saved history has {'grown' if more >= 0 else 'shrunk'} by {counted(abs(more), 'booking')}."
    return replace(inputs, notes=(note, *inputs.notes))


def _with_named_zones_fixed(setup: Setup) -> Setup:
    """Zones follow the growing history until a rule names one, which must then stay put."""
    return replace(setup, zones=load(setup).city.zones) if names_zones(setup) else setup
