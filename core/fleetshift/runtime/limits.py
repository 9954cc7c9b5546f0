"""The most that is read. Past a limit comes a refusal, before the memory is spent."""

from fleetshift.runtime.errors import InputError

MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_SHEET_CELLS = 50_000_000
MAX_BYTES = 4 * 2**30
"""Of one file, or of all that an archive unpacks to."""
MAX_PACKING_RATIO = 200
"""Exports shrink about tenfold. The ratio is tested once an archive unpacks past `SMALL_BYTES`."""
SMALL_BYTES = 64 * 2**20
MAX_ARCHIVE_FILES = 50_000
"""Half a year of polls, five minutes apart."""
MAX_ARCHIVE_DEPTH = 3
MAX_JSON_DEPTH = 32
MAX_EXTRACT_MIB = 512
"""Of OpenStreetMap data. A large city has about 100."""
MAX_HEXAGONS = 200_000
HEXAGON_KM2 = 0.105


class LimitError(InputError):
    """A file is too large or too deeply nested to be read in any way."""


def check_limit(name: str, amount: float, limit: int, what: str, remedy: str) -> None:
    """Refuse the file called `name` if it has more of `what` than the limit."""
    if amount > limit:
        raise LimitError(f"{name} is past the limit of {limit:,} {what}. {remedy}")


def check_rows(name: str, rows: int) -> None:
    check_limit(name, rows, MAX_ROWS, "rows", "Export a shorter period; a few months are enough.")
