"""A file to read, whether it lies on disk or was uploaded."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike


@dataclass(frozen=True)
class Upload:
    """A file held in memory. Its name appears in messages and decides nothing."""

    name: str
    data: bytes = field(repr=False)


Source = str | PathLike[str] | Upload
Sources = Source | Sequence[Source]


def listed(sources: Sources) -> list[Source]:
    return [sources] if isinstance(sources, str | PathLike | Upload) else list(sources)
