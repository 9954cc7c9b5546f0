"""How soon the dashboard shows a new plan for Munich, and whether its memory stays flat.

python -m benchmarks.dashboard [REPLANS]
"""

import gc
import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil
from playwright.sync_api import Browser

from benchmarks.harness import print_table, seconds, shared
from fleetshift import api
from fleetshift.settings import Settings
from tests.dashboard.driving import Session, Tab, chromium, serving

TARGET_SECONDS = {"weikl": 2.0, "marginal": 3.0}
WARM_UP = 10
FLAT_SHARE = 0.05


def replan_seconds(browser: Browser, bookings: Path, method: str, folder: Path) -> float:
    """The median time from a key on the Workers slider until the browser shows that crew's figures."""
    settings = folder / "settings.toml"
    settings.write_text(f'[planning]\nmethod = "{method}"')
    with serving(folder / "workspace", bookings, "--settings", settings) as server:
        tab, times = Tab(browser, server.url).open(), []
        for key, workers in (("Right", 7), ("Right", 8), ("Left", 7), ("Left", 6), ("Left", 5)):
            start = time.perf_counter()
            tab.page.get_by_role("slider", name="Workers").press(f"Arrow{key}")
            tab.page.wait_for_function(
                f"document.body.textContent.includes('of {workers} workers;')", polling=50
            )
            times.append(time.perf_counter() - start)
            tab.settle()
        tab.page.context.close()
    return statistics.median(times)


def memory_mib(bookings: Path, replans: int, folder: Path) -> tuple[float, float]:
    """The memory of a tab's process and its solvers, after the warm-up and after the replans."""
    session, samples = Session(folder / "workspace", bookings=bookings), []
    for replan in range(1, WARM_UP + replans + 1):
        session.app.slider(key="crew-workers").set_value(1 + replan % 7)
        session.app.slider(key="crew-shift_hours").set_value(2 + replan % 9 / 2)
        session.settle()
        if replan in (WARM_UP, WARM_UP + replans):
            gc.collect()
            family = [psutil.Process(), *psutil.Process().children(recursive=True)]
            samples.append(sum(member.memory_info().rss for member in family) / 2**20)
    return samples[0], samples[-1]


def main(replans: int = 100) -> None:
    bookings = shared("data/munich/bookings.csv")
    with tempfile.TemporaryDirectory() as folder:
        before, after = memory_mib(bookings, replans, Path(folder))
        print_table(
            f"Memory over {replans} replans on Munich",
            ["After them, MiB", "Target, MiB", "Baseline: before them, MiB"],
            [[after, before * (1 + FLAT_SHARE), before]],
        )
        with chromium() as browser:
            shown = {
                method: replan_seconds(browser, bookings, method, Path(folder)) for method in TARGET_SECONDS
            }
    rows = []
    for method, target in TARGET_SECONDS.items():
        from_the_file = partial(api.plan, bookings, Settings().changed(planning={"method": method}))
        rows.append([method, shown[method], target, seconds(from_the_file)])
    header = ["Method", "Until it shows in Chromium, s", "Target, s", "Baseline: planning from the file, s"]
    print_table("A change of workers on Munich", header, rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
