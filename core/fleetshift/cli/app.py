"""The `fleetshift` program: its commands and how it ends."""

import atexit
import gc
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from itertools import product
from os.path import isfile
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from fleetshift.runtime.errors import FleetshiftError, InputError

COMMANDS = (
    "dashboard",
    "demo",
    "inspect",
    "add",
    "plan",
    "replan",
    "review",
    "demand",
    "forecast",
    "backtest",
    "offers",
    "whatif",
    "stations",
    "solve",
)
OUTPUTS = ("out", "cells")
BAD_INPUT, FAILED = 2, 1


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fleetshift {version('fleetshift')}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan relocations, offers and fleet size from a booking export. With no command, open the dashboard."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_program,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in COMMANDS:
        app.command(name)(_sparing_inputs(import_module(f"fleetshift.cli.{name}").command))
    return app


def _sparing_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Refuse an output that is one of the command's own files. Only an earlier plan may be replaced."""

    @wraps(command)
    def run(**options: Any) -> None:
        read = [value for name, value in options.items() if name not in (*OUTPUTS, "previous")]
        read.append(Path(options.get("fleet") or ""))  # It is text, as it may be an address.
        for name, path in product(OUTPUTS, (*read, *(options.get("bookings") or ()))):
            out = options.get(name)
            is_file = isinstance(path, Path) and isfile(path)  # noqa: PTH113  # A long address is no error.
            if out and is_file and out.exists() and out.samefile(path):
                raise InputError(f"--{name} would overwrite the input {path}. Choose another name.")
        command(**options)

    return run


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input exits 2 with its message on standard error."""
    if arguments is None:  # A process of our own. Imports make many objects, and none is garbage.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "dashboard")
    try:
        build_app()(words, prog_name="fleetshift")
    except FleetshiftError as error:
        _fail(str(error), BAD_INPUT if isinstance(error, InputError) else FAILED)
    except MemoryError:
        _fail("The machine ran out of memory. Try a shorter history or a smaller area.", FAILED)


def _fail(message: str, code: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(code)
