"""The product's plan and lost share for a square city, from today's code or from release 1.0.

Only the public interface is used, since the release runs this file too.
"""

import hashlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import fleetshift
from benchmarks.harness import CACHE, RELEASE_COMMIT, release_environment

if TYPE_CHECKING:
    from benchmarks.square_city import SquareCity

Answer = dict[str, Any]
"""What `plan --json` prints, with the plan's `tasks` as records and the `lost_share` of `demand --json`."""


def todays_answer(city: "SquareCity") -> Answer:
    with tempfile.TemporaryDirectory() as folder:
        bookings = Path(folder) / "bookings.csv"
        bookings.write_text(_export(city), encoding="utf-8")
        return _ask(bookings, city.shift_start.isoformat())


def release_answers(cities: Sequence["SquareCity"]) -> list[Answer]:
    """Kept by the digest of the input. One process works out all that are missing."""
    folder, paths, missing = CACHE / f"{RELEASE_COMMIT}-answers", [], []
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as exports:
        for city in cities:
            text, at = _export(city), city.shift_start.isoformat()
            digest = hashlib.sha256((at + text).encode()).hexdigest()[:20]
            paths.append(folder / f"{digest}.json")
            if not paths[-1].exists():
                bookings = Path(exports) / f"{digest}.csv"
                bookings.write_text(text, encoding="utf-8")
                missing.append((str(bookings), at, str(paths[-1])))
        if missing:
            command = [sys.executable, "-m", "benchmarks.answers", json.dumps(missing)]
            subprocess.run(command, env=release_environment(), check=True)
    return [json.loads(path.read_text(encoding="utf-8")) for path in paths]


def _export(city: "SquareCity") -> str:
    return city.bookings.round(dict.fromkeys(city.bookings.select_dtypes(float), 6)).to_csv(index=False)


def _ask(bookings: Path, at: str) -> Answer:
    plan = fleetshift.plan(bookings, at=at)
    return {
        **plan.summary(),
        "tasks": json.loads(plan.tasks.to_json(orient="records", date_format="iso")),
        "lost_share": fleetshift.demand(bookings).summary()["lost_share"],
    }


def _answer_as_release(questions: list[list[str]]) -> None:
    if not Path(fleetshift.__file__).is_relative_to(CACHE):
        sys.exit(f"Python imported {fleetshift.__file__}, which is not release 1.0.")
    for bookings, at, path in questions:
        unfinished = Path(f"{path}.part")
        unfinished.write_text(json.dumps(_ask(Path(bookings), at)), encoding="utf-8")
        unfinished.replace(path)


if __name__ == "__main__":
    _answer_as_release(json.loads(sys.argv[1]))
