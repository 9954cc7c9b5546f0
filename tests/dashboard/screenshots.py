"""Pictures of pages, wide and light, then narrow and dark, for a person to look at.

python -m tests.dashboard.screenshots FOLDER "Tonight,What if" [BOOKINGS and options of the dashboard]
"""

import sys
import tempfile
from pathlib import Path

from tests.dashboard.driving import Tab, chromium, serving


def main(folder, titles, *arguments):
    with (
        tempfile.TemporaryDirectory() as workspace,
        serving(workspace, *arguments) as server,
        chromium() as browser,
    ):
        for width, dark in ((1440, False), (390, True)):
            tab = Tab(browser, server.url, width=width, dark=dark)
            for title in titles.split(","):
                path = title.lower().replace(" ", "-")
                tab.open(path.replace("tonight", "")).screenshot(Path(folder, f"{path}-{width}.png"))
            tab.page.close()
            print(width, "faults:", tab.faults)


if __name__ == "__main__":
    main(*sys.argv[1:])
