"""A file to read, whether it lies on disk or was uploaded."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TypeGuard


@dataclass(frozen=True)
class Upload:
    """A file held in memory. Its name appears in messages and decides nothing."""

    name: str
    data: bytes = field(repr=False)


Source = str | PathLike[str] | Upload
Sources = Source | Sequence[Source]


def is_address(source: object) -> TypeGuard[str]:
    """Whether this names a place on the web. No reader opens one: see `gbfs.live.fetch_feed`."""
    return isinstance(source, str) and source.strip().lower().startswith(("http://", "https://"))


def listed(sources: Sources) -> list[Source]:
    return [sources] if isinstance(sources, str | PathLike | Upload) else list(sources)
