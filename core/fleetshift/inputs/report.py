"""What the reader saw in a file, for the user to check and correct."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fleetshift.runtime.errors import InputError


@dataclass(frozen=True)
class FileReport:
    """One table, and the column that was taken for each field."""

    kind: str
    """A key of `FIELDS`, such as bookings or fleet."""
    name: str
    rows: int
    samples: dict[str, tuple[str, ...]]
    """Every column of the file, with a few of its values."""
    chosen: dict[str, str]
    """Field to column."""
    currency: str | None = None
    """That of its amounts, if it says."""
    caveats: tuple[str, ...] = ()
    """Those of its notes that shape a result, and that the result repeats."""

    def summary(self) -> dict[str, Any]:
        return {"kind": self.kind, "name": self.name, "rows": self.rows, "columns": self.chosen}


def quoted(values: Iterable[str], most: int | None = None) -> str:
    """The distinct values for a message, as in 'a', 'b'."""
    return ", ".join(f"'{value[:80]}'" for value in list(dict.fromkeys(values))[:most])


class ReadingError(InputError):
    """A file leaves something open that a reading setting can settle."""

    def __init__(self, message: str, setting: str = "columns", report: FileReport | None = None) -> None:
        super().__init__(message)
        self.setting = setting
        """The field of `Settings.reading` that settles it."""
        self.report = report
        """The table in question, if it could be opened."""
