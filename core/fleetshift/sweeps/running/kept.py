"""Finished jobs on disk: a file for each sweep, with a line of JSON for each job."""

import contextlib
import json
import logging
from pathlib import Path
from typing import Any

from typer import get_app_dir

FORMAT = 1
MOST_SWEEPS = 50


def users_folder() -> Path:
    return Path(get_app_dir("fleetshift"))


def folder_to_keep_in(given: Path | None = None) -> Path:
    return given or users_folder() / "sweeps"


class Kept:
    """The results of one sweep, by job. A folder that cannot be written costs only the chance to resume."""

    def __init__(self, folder: Path, sweep: str) -> None:
        self._path = folder / f"sweep-{FORMAT}-{sweep}.jsonl"
        self._writable = True
        self.results: dict[str, Any] = {}
        with contextlib.suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                with contextlib.suppress(ValueError, TypeError, KeyError):  # Cut off by an interruption.
                    entry = json.loads(line)
                    self.results[entry["job"]] = entry["result"]
        with contextlib.suppress(OSError):
            self._forget_oldest()

    def add(self, job: str, result: object) -> None:
        if not self._writable:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"job": job, "result": result}))
        except OSError as error:
            self._writable = False
            logging.getLogger(__name__).warning(
                "Finished scenarios cannot be kept in %s (%s), so an interrupted run will start again.",
                self._path.parent,
                error.strerror,
            )

    def _forget_oldest(self) -> None:
        others = set(self._path.parent.glob(f"sweep-{FORMAT}-*.jsonl")) - {self._path}
        for path in sorted(others, key=lambda path: -path.stat().st_mtime)[MOST_SWEEPS - 1 :]:
            path.unlink(missing_ok=True)
