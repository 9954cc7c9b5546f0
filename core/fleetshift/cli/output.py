"""How commands show progress and results."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from fleetshift.runtime.progress import Progress

SECONDS_BETWEEN_LOG_LINES = 5


class Result(Protocol):
    @property
    def headline(self) -> str: ...

    def summary(self) -> dict[str, Any]: ...


def show(result: Result, as_json: bool, details: Iterable[str] = (), wrote: Path | None = None) -> None:
    """Print the result as JSON, or as its headline followed by `details`."""
    if as_json:
        print(json.dumps(result.summary(), allow_nan=False))
    else:
        encoding = sys.stdout.encoding or "utf-8"
        lines = [result.headline, *details, *([f"Wrote {wrote}."] if wrote else [])]
        print("\n".join(lines).encode(encoding, "replace").decode(encoding))


def table(rows: Iterable[Mapping[Any, Any]], columns: Mapping[str, str]) -> Iterator[str]:
    """Lines that align. `columns` maps each heading to a template that a row fills in."""
    lines = [list(columns), *([cell.format_map(row) for cell in columns.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    pads = [str.rjust if ":" in cell else str.ljust for cell in columns.values()]  # Numbers have a format.
    for line in lines:
        yield "  ".join(
            pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)
        ).rstrip()


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """Progress on standard error: a bar in a terminal, and an occasional line in a log."""
    if not sys.stderr.isatty():
        yield Progress(_LogLines())
        return
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield Progress(lambda share, text: bar.update(task, completed=share, description=text))


class _LogLines:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, share: float, text: str) -> None:
        if time.monotonic() - self._last >= SECONDS_BETWEEN_LOG_LINES:
            self._last = time.monotonic()
            print(f"{share:4.0%} {text}", file=sys.stderr)
