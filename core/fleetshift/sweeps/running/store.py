"""Whole results on disk, a file for each: a cache, which may be lost at any moment.

The folder may have come from someone else, and loading a pickle can run code. So each file is signed with a
secret that stays in the user's own folder, and nothing is unpickled before its signature has been checked.
"""

import hmac
import os
import pickle
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from fleetshift.sweeps.running.fingerprint import fingerprint
from fleetshift.sweeps.running.kept import users_folder

Result = TypeVar("Result")

MOST_BYTES, MOST_RESULTS = 2**30, 1000
LARGEST_SHARE = 0.25
"""A larger result is not kept, since it would push out the others."""
SECRET_BYTES = SIGNATURE_BYTES = 32
SUFFIX = ".result"


@dataclass(frozen=True)
class Store:
    """A key names a result and all the data and settings that it depends on. The program is added here."""

    folder: Path | None = None
    """Without one, nothing is kept."""

    def keep(self, key: object, make: Callable[[], Result]) -> Result:
        """`make()`, or what it gave before, in any process."""
        if (entry := self._entry(key)) is None:
            return make()
        if (pickled := entry.read()) is not None:
            with suppress(Exception):  # Some library that the key does not cover may have changed.
                kept: Result = pickle.loads(pickled)
                return kept
        result = make()
        if len(data := pickle.dumps(result, pickle.HIGHEST_PROTOCOL)) <= LARGEST_SHARE * MOST_BYTES:
            entry.write(data)
            self._trim(MOST_RESULTS)
        return result

    def holds(self, key: object) -> bool:
        return (entry := self._entry(key)) is not None and entry.read() is not None

    def clear(self) -> None:
        self._trim(0)

    def _entry(self, key: object) -> "_Entry | None":
        if self.folder is None or (secret := _secret()) is None:
            return None
        name = hmac.digest(secret, fingerprint(key).encode(), "sha256").hex()[:32]
        return _Entry(self.folder / f"{name}{SUFFIX}", secret)

    def _trim(self, most: int) -> None:
        """Those used longest ago go first. So do the drafts of a process that was killed."""
        files, size = [], 0
        for path in self.folder.glob(f"{'[0-9a-f]' * 32}{SUFFIX}*") if self.folder else ():
            with suppress(OSError):
                files.append((path, path.lstat()))
        for newer, (path, facts) in enumerate(sorted(files, key=lambda file: -file[1].st_mtime_ns)):
            size += facts.st_size
            if newer >= most or size > MOST_BYTES:
                with suppress(OSError):
                    path.unlink()


NOWHERE = Store()


@dataclass(frozen=True)
class _Entry:
    """A signature, and then the pickle."""

    path: Path
    secret: bytes

    def read(self) -> memoryview | None:
        """None if it is missing, damaged, or not written by this user under this name."""
        try:
            sound = self.path.is_file() and self.path.stat().st_size <= MOST_BYTES
            data = memoryview(self.path.read_bytes() if sound else b"")
        except OSError:
            return None
        signature, pickled = data[:SIGNATURE_BYTES], data[SIGNATURE_BYTES:]
        if not hmac.compare_digest(signature, self._signature(pickled)):
            return None
        with suppress(OSError):
            os.utime(self.path)
        return pickled

    def write(self, pickled: bytes) -> None:
        with suppress(OSError):
            self.path.parent.mkdir(exist_ok=True)
            _swap_in(self.path, self._signature(pickled), pickled)

    def _signature(self, pickled: bytes | memoryview) -> bytes:
        signature = hmac.new(self.secret, self.path.name.encode(), "sha256")
        signature.update(pickled)
        return signature.digest()


def _secret() -> bytes | None:
    """Made on first use. None if the user's folder cannot hold one."""
    path = users_folder() / "secret"
    try:
        if not path.exists() or path.stat().st_size != SECRET_BYTES:
            path.parent.mkdir(parents=True, exist_ok=True)
            _swap_in(path, secrets.token_bytes(SECRET_BYTES))
        return path.read_bytes()
    except OSError:
        return None


def _swap_in(path: Path, *parts: bytes) -> None:
    """Unlike an export, only this user may read the file, and it replaces a link instead of following it."""
    handle, draft = tempfile.mkstemp(prefix=path.name, dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            file.writelines(parts)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
