"""Writes a file so that it is either whole or as it was before."""

import os
from pathlib import Path
from uuid import uuid4

from fleetshift.runtime.errors import InputError


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the target, then swap it in. Missing folders are made."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # A pipe or a device must not be replaced; a folder fails here.
        else:
            _swap_in(target.resolve(), data)
    except OSError as error:
        raise InputError(
            f"{target} cannot be written: {error.strerror}. Close it if it is open, or choose another place."
        ) from None


def _swap_in(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
