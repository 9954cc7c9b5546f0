"""Four Munich nights by commands alone, from overlapping daily exports and a feed on loopback.

Each export holds the 48 hours up to 22:00, with the rentals then under way unfinished. The feed lists the
cars that those bookings leave parked. Nobody moves a car, so a trial must find no gain.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread
from typing import Any

import pandas as pd

import fleetshift
from benchmarks.harness import print_table, run_python, shared

NIGHTS = pd.date_range("2019-07-03 22:00", periods=4)
HOLD_BACK = 0.5
DAY = pd.Timedelta(days=1)
ENDING = ["DestinationLatitude", "DestinationLongitude", "DestinationTime"]


def export(rows: pd.DataFrame, at: pd.Timestamp, days: int) -> pd.DataFrame:
    rows = rows[(rows["StartTime"] <= at) & (rows["DestinationTime"] > at - days * DAY)]
    return rows.assign(**{name: rows[name].where(rows["DestinationTime"] <= at) for name in ENDING})


def vehicle_status(rows: pd.DataFrame, at: pd.Timestamp) -> dict[str, Any]:
    parked = export(rows, at, days=3).sort_values("StartTime").groupby("License").tail(1).dropna()
    vehicles = [
        {"vehicle_id": str(car), "lat": lat, "lon": lon, "is_reserved": False, "is_disabled": False}
        for car, lat, lon in parked[["License", *ENDING[:2]]].itertuples(index=False)
    ]
    updated = at.tz_localize("Europe/Berlin").isoformat()
    return {"version": "3.0", "last_updated": updated, "data": {"vehicles": vehicles}}


@contextmanager
def feed(files: dict[str, Any]) -> Iterator[str]:
    """Serves `files`, of which the caller keeps /vehicles up to date. Yields the address."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(files[self.path]).encode())

        def log_message(self, *_: Any) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        root = f"http://127.0.0.1:{server.server_port}"
        listed = [{"name": "vehicle_status", "url": f"{root}/vehicles"}]
        files["/gbfs.json"] = {"version": "3.0", "data": {"feeds": listed}}
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"{root}/gbfs.json"
        server.shutdown()


def command(folder: Path, *words: object) -> tuple[dict[str, Any], float]:
    run = run_python("-m", "fleetshift", *words, "--workspace", folder / "munich", "--json", runs=1)
    return json.loads(run.output), run.seconds


def add(folder: Path, rows: pd.DataFrame, *options: object) -> tuple[dict[str, Any], float]:
    rows.to_csv(folder / "export.csv", index=False)
    return command(folder, "add", folder / "export.csv", *options)


def nights(folder: Path, rows: pd.DataFrame) -> Iterator[list[object]]:
    files = {"/vehicles": vehicle_status(rows, NIGHTS[0] - DAY)}
    with feed(files) as address:
        add(folder, export(rows, NIGHTS[0] - DAY, days=2), "--fleet", address)
        for at in NIGHTS:
            files["/vehicles"] = vehicle_status(rows, at)
            added, adding = add(folder, export(rows, at, days=2))
            plan, planning = command(
                folder, "plan", "--at", at.isoformat(), "--issue", "--hold-back", HOLD_BACK
            )
            listed = len(files["/vehicles"]["data"]["vehicles"])
            yield [at.date(), added["bookings"], listed, plan["moves"], plan["held_back"], adding, planning]


def main() -> None:
    whole = shared("data/munich/bookings.csv")
    rows = pd.read_csv(whole, parse_dates=["StartTime", "DestinationTime"])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        header = ["Night", "Bookings saved", "Cars in the feed", "Tasks", "Held back", "add, s", "plan, s"]
        print_table("Munich by commands", header, nights(folder, rows))
        added, _ = add(folder, export(rows, rows["DestinationTime"].max(), days=3))
        review, _ = command(folder, "review")
        saved = fleetshift.inspect(workspace=folder / "munich").bookings.table
    expected = fleetshift.inspect(whole).bookings.table
    saved, expected = (
        table.sort_values(["start_time", "vehicle_id"], ignore_index=True) for table in (saved, expected)
    )
    trial = review["trial"]
    checks = {
        f"The {len(saved):,} saved bookings equal the whole file's {len(expected):,}": saved.equals(expected),
        "Every night's plan is reviewed": len(review["plans"]) == len(NIGHTS),
        "The trial's interval includes zero": trial["gain_low"] <= 0 <= trial["gain_high"],
    }
    print(f"\nRead {added['rows']:,} rows; set aside {added['set_aside']}.\nTrial: {trial}")
    print_table("Checks", ["Check", "Holds"], checks.items())
    sys.exit(not all(checks.values()))


if __name__ == "__main__":
    main()
