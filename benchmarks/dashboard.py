"""How soon the dashboard shows Munich's pages and a new plan, and whether its memory stays flat.

python -m benchmarks.dashboard [REPLANS | pages]
"""

import gc
import os
import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import psutil
from playwright.sync_api import Browser

from benchmarks.harness import print_table, run_python, seconds, shared
from fleetshift import api
from fleetshift.settings import Settings
from tests.dashboard.driving import AT_REST, Session, Tab, chromium, serving

TARGET_SECONDS = {"weikl": 2.0, "marginal": 3.0}
WARM_UP = 10
FLAT_SHARE = 0.05
SAVED_PAGE_SECONDS = 2.0
LONGEST_PAGE_MS = 900_000
PAGES = "Tonight", "Demand", "Incentives", "What if", "Stations", "Results"
NIGHTLY_JOB = "plan --issue", "backtest", "whatif", "offers", "stations", "review"
WATCH_FOR_THE_ANSWER = """() => {
    const answer = () => document.querySelector(".answer")?.textContent;
    const start = performance.now(), old = answer();
    window.answered = new Promise(resolve => new MutationObserver((_, observer) => {
        if (answer() && answer() != old && !answer().startsWith("A backtest tells")) {
            observer.disconnect();
            resolve((performance.now() - start) / 1000);
        }
    }).observe(document.body, {subtree: true, childList: true, characterData: true}));
}"""
"""Timed in the page, which cannot be asked anything while an emulated GPU draws its map."""


def page_seconds(browser: Browser, bookings: Path, commands: tuple[str, ...]) -> list[tuple[float, float]]:
    """Each of `PAGES` in turn, in the first tab of a new server, after `add` and those commands."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, XDG_CONFIG_HOME=folder):
        workspace = Path(folder, "workspace")
        for words in (["add", bookings], *map(str.split, commands)):
            run_python("-m", "fleetshift", *words, "--workspace", workspace, runs=1)
        with serving(workspace) as server:
            tab = Tab(browser, server.url).open("data")
            times = [turn_to(tab.settle(), title) for title in PAGES]
            tab.page.context.close()
    return times


def turn_to(tab: Tab, title: str) -> tuple[float, float]:
    """The seconds from a click in the menu until the page's answer is there, and until all of it is."""

    def wait_for(condition: str) -> None:
        tab.page.wait_for_function(f"({AT_REST})() && {condition}", polling=25, timeout=LONGEST_PAGE_MS)

    tab.page.evaluate(WATCH_FOR_THE_ANSWER)
    start = time.perf_counter()
    tab.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).dispatch_event("click")
    wait_for(f"document.querySelector('h1')?.textContent == '{title}'")
    if (button := tab.page.get_by_role("button", name="Run a backtest")).count():
        button.click()
        wait_for("document.body.textContent.includes('Cars ranked rightly')")
    whole = time.perf_counter() - start
    return float(tab.page.evaluate("window.answered")), whole


def print_pages(bookings: Path) -> None:
    with chromium() as browser:
        saved, unsaved = (page_seconds(browser, bookings, commands) for commands in (NIGHTLY_JOB, ()))
    print_table(
        "Munich's pages after the nightly job, in Chromium without a GPU",
        ["Page", "Answer, s", "Whole page, s", "Target, s", "Baseline: unsaved answer, s", "Unsaved page, s"],
        [
            [title, *kept, SAVED_PAGE_SECONDS, *fresh]
            for title, kept, fresh in zip(PAGES, saved, unsaved, strict=True)
        ],
    )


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
    if sys.argv[1:] != ["pages"]:
        main(*map(int, sys.argv[1:]))
    if sys.argv[1:] in ([], ["pages"]):
        print_pages(shared("data/munich/bookings.csv"))
