"""A file to read, whether it lies on disk or was uploaded."""

from dataclasses import dataclass, field
from os import PathLike


@dataclass(frozen=True)
class Upload:
    """A file held in memory. Its name appears in messages and decides nothing."""

    name: str
    data: bytes = field(repr=False)


Source = str | PathLike[str] | Upload
