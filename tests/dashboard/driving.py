"""Drives the dashboard: as a real server in Chromium, or in this process without a browser."""

import io
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from streamlit.testing.v1 import AppTest

PATIENCE_SECONDS = 180
CHROMIUM_FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",  # Only the maps need the emulated GPU, which draws the rest slowly.
    "--disable-gpu-rasterization",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
BUSY = '[data-testid="stProgress"], [data-stale="true"], [data-testid="stSkeleton"]'
AT_REST = f"""() => document.querySelector('[data-test-script-state="notRunning"]')
    && document.querySelector('h1, [data-testid="stForm"], [data-testid="stAlert"]')
    && !document.querySelector('{BUSY}')"""
INSTANT_CLICK = """([clientX, clientY]) => {
    const target = document.elementFromPoint(clientX, clientY), clock = Date.now, now = clock();
    const mouse = {clientX, clientY, bubbles: true, pointerId: 1, pointerType: "mouse", isPrimary: true};
    Date.now = () => now;
    target.dispatchEvent(new PointerEvent("pointerdown", {...mouse, buttons: 1}));
    target.dispatchEvent(new PointerEvent("pointerup", mouse));
    Date.now = clock;
}"""
"""A map takes a press of over 250 ms for no click, and on a busy machine any press can last that long."""

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


@contextmanager
def serving(workspace, *arguments, password="", python=sys.executable, module=("fleetshift",), style=None):
    """`fleetshift dashboard` on a free port. Yields the process, with its `url`.

    The basemap is off, unless `style` is the address of one on loopback.
    """
    basemap = ["--basemap-style", style] if style else ["--no-basemap"]
    options = ["--port", "0", "--no-browser", *basemap, "--json", "--workspace", workspace]
    command = [*map(str, [python, "-m", *module, "dashboard", *arguments, *options])]
    environment = {**os.environ, "FLEETSHIFT_PASSWORD": password}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as server:
        try:
            server.url = json.loads(server.stdout.readline())["url"]
            yield server
        finally:
            server.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.1)


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """A browser tab. `page` is Playwright's; `faults` collects script errors and requests to other hosts."""

    def __init__(self, browser, url, *, width=1440, dark=False):
        self.url, self.faults = url, []
        self.page = browser.new_page(
            viewport={"width": width, "height": 900},
            color_scheme="dark" if dark else "light",
            reduced_motion="reduce",
        )
        self.page.set_default_timeout(PATIENCE_SECONDS * 1000)
        self.page.on("request", self._note_stranger)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", lambda line: line.text.startswith("deck:") and self.faults.append(line.text))

    def open(self, path=""):
        """Start a new session on a page, such as "what-if"."""
        self.page.goto(f"{self.url}/{path}")
        return self.settle()

    def go(self, title):
        """Change page through the menu, which keeps the session."""
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).dispatch_event("click")
        expect(self.page.get_by_role("heading", level=1)).to_have_text(title)
        return self.settle()

    def settle(self):
        """Wait until no script and no job has run for a moment."""
        calm = 0
        while calm < 3:
            self.page.wait_for_timeout(250)
            calm = calm + 1 if self.page.evaluate(f"() => !!({AT_REST})()") else 0
            self.page.wait_for_function(AT_REST, polling=200)
        return self

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()
        return self.settle()

    def cancel(self, *jobs):
        """Press Cancel on each of these running jobs, as named in `jobs.run`, with no pause between."""
        buttons = [self.page.locator(f".st-key-cancel-{job} button").first for job in jobs]
        for button in buttons:
            expect(button).to_be_visible()
        for button in buttons:
            button.dispatch_event("click")
        expect(self.page.get_by_text("Cancelled")).to_have_count(len(jobs))
        return self.settle()

    def upload(self, *paths, box="bookings", settle=True):
        """Hand files to a box, named as in `loading.file_box`."""
        holder = self.page.locator(f'[class*="st-key-upload-{box}-"]')
        name = next(name for name in holder.get_attribute("class").split() if name.startswith("st-key-"))
        holder.locator("input[type=file]").set_input_files(paths)
        expect(self.page.locator(f".{name}")).to_have_count(0)
        return self.settle() if settle else self

    def download(self, name):
        with self.page.expect_download() as arriving:
            self.page.get_by_role("button", name=name).first.click()
        return arriving.value.path().read_bytes()

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text()

    def map_pixels(self, colour, index=0):
        """How many pixels of a map have about that #rrggbb colour. Only this shows that a layer was drawn."""
        return len(self._find_on_map(colour, index))

    def point_at(self, colour, index=0):
        """Move the mouse to something that a map shows in that colour, and return its tooltip."""
        chart = self.page.get_by_test_id("stDeckGlJsonChart").nth(index)
        tooltip = self.page.locator(".deck-tooltip").nth(index)
        for share in (0.5, 0.4, 0.6, 0.3, 0.7) * 4:  # A label or the scale bar may have the colour too.
            pixels = self._find_on_map(colour, index)
            y, x = pixels[int(len(pixels) * share)].tolist()
            chart.hover(position={"x": x, "y": y})
            corner = chart.bounding_box()
            self._pointer = [corner["x"] + x, corner["y"] + y]
            self.page.wait_for_timeout(1000)
            if tooltip.is_visible():
                return tooltip.inner_text()
        raise AssertionError(f"Nothing in {colour} has a tooltip.")

    def click_on_map(self):
        """Click where `point_at` left the mouse."""
        self.page.evaluate(INSTANT_CLICK, self._pointer)
        return self

    def screenshot(self, path):
        """The whole page, however long."""
        size = self.page.viewport_size
        height = self.page.get_by_test_id("stMain").evaluate("main => main.scrollHeight")
        self.page.set_viewport_size({**size, "height": max(height, size["height"])})
        self.page.wait_for_timeout(1200)
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)

    def _find_on_map(self, colour, index):
        picture = self.page.get_by_test_id("stDeckGlJsonChart").nth(index).screenshot()
        pixels = np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"), dtype=int)
        return np.argwhere(np.abs(pixels - list(bytes.fromhex(colour[1:]))).max(axis=2) <= 14)

    def _note_stranger(self, request):
        target = urlsplit(request.url)
        if target.scheme not in ("data", "blob") and target.netloc != urlsplit(self.url).netloc:
            self.faults.append(f"asked for {request.url}")


class Session:
    """A tab without a browser, which is much quicker. `app` is Streamlit's `AppTest`."""

    def __init__(self, workspace, view="tonight", *, settings=None, password="", **files):
        from fleetshift.settings import Settings
        from fleetshift.workspace.folder import Workspace
        from fleetshift.workspace.setup import Setup
        from fleetshift_dashboard.shell.server import SCRIPT
        from fleetshift_dashboard.state import Launch, Tab

        given = Setup.from_sources(files, settings or Settings())
        self.tab = Tab(Launch(Workspace(workspace), given, password, basemap=False), basemap=False)
        self.app = AppTest.from_file(SCRIPT, default_timeout=PATIENCE_SECONDS)
        self.app.session_state["tab"] = self.tab
        self.go(view)

    def go(self, view):
        """Change to the page of that module in `views`."""
        from streamlit.util import calc_hash

        self.app._page_hash = calc_hash(view.replace("_", "-"))
        return self.settle()

    def settle(self):
        """Send the widgets' changes, and run until no job is left."""
        wait_until(self._runs_to_rest)
        assert not self.app.exception
        assert not any("went wrong inside" in error.value for error in self.app.error)
        return self

    def _runs_to_rest(self):
        if not self.app.run().get("progress"):
            return True
        for slot in self.tab.jobs.values():  # Drawing the page meanwhile would only slow the work.
            assert slot.job is None or slot.job.finished.wait(PATIENCE_SECONDS)
        return False

    def click(self, label):
        next(button for button in self.app.button if button.label == label).click()
        return self.settle()

    def upload(self, *files, box="bookings"):
        """Hand `Upload`s to a box, named as in `loading.file_box`."""
        uploader = self.app.file_uploader(key=f"upload-{box}-{self.tab.uploads}")
        given = [(file.name, file.data, "application/octet-stream") for file in files]
        uploader.set_value(given if uploader.accept_multiple_files else given[0])
        return self.settle()

    def open_tab(self, key, title):
        """Turn to one of `page.tabs`."""
        self.app.session_state[key] = title
        return self.settle()

    @property
    def text(self):
        """Sentences, notes, legends and messages, as markup."""
        kinds = ("title", "subheader", "markdown", "caption", "text", "info", "warning", "error", "toast")
        bodies = [element.proto.body for element in self.app.get("html")]
        return "\n".join([*bodies, *(element.value for kind in kinds for element in self.app.get(kind))])

    @property
    def figures(self):
        return {metric.label: metric.value for metric in self.app.metric}
