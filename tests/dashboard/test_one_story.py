"""One question has one figure, on whichever page it is asked.

Run as a module, this is the `fleetshift` command with a small grid and a short backtest.
"""

import io
import re
import sys
from contextlib import chdir

import pandas as pd
import pytest

from fleetshift.synthetic.generate import START
from tests.dashboard.driving import Tab, serving
from tests.simulation.worlds import small_city
from tests.support import ROOT

SETTINGS = "[crew]\nworkers = 1\nshift_hours = 3\n"


def numbers(text):
    return [int(each.replace(",", "").replace("−", "-")) for each in re.findall(r"−?\d[\d,]*", text)]


def crew_table(tab):
    """For the average day, the difference and the page's own question: revenue, cost, profit and range."""
    rows = tab.page.get_by_test_id("stTable").locator("tbody tr").all()
    return [numbers(" ".join(row.locator("td").all_inner_texts())) for row in rows]


def table(tab, column):
    """The page's first grid, as its text for screen readers has it."""
    grid = tab.page.get_by_test_id("stDataFrame").filter(has_text=column).first
    rows = [row.locator("td").all_text_contents() for row in grid.locator("tbody tr").all()]
    shown = pd.DataFrame(rows, columns=grid.locator("th").all_text_contents())
    return shown.set_index(shown.columns[0])


def card(tab, label):
    metric = tab.page.get_by_test_id("stMetric").filter(has_text=label)
    return numbers(metric.get_by_test_id("stMetricValue").inner_text())[0]


@pytest.mark.browser
def test_every_page_gives_the_same_average_day_and_leads_from_it_to_its_own_figure(browser, tmp_path):
    rentals = small_city().inputs.bookings.table
    rentals[rentals["start_time"] < START + pd.Timedelta(hours=84)].to_csv(tmp_path / "b.csv", index=False)
    (tmp_path / "s.toml").write_text(SETTINGS)
    given = tmp_path / "b.csv", "--settings", tmp_path / "s.toml"
    with chdir(ROOT), serving(tmp_path / "workspace", *given, module=[__name__]) as server:
        tab = Tab(browser, server.url).open().click("Average day", role="tab")
        tonight, planned = crew_table(tab), [card(tab, each) for each in ("Extra revenue", "Cost", "Profit")]

        hired = crew_table(tab.go("What if"))
        tab.click("Compare and export", role="tab")
        mixes = pd.read_csv(io.BytesIO(tab.download("All mixes (CSV)"))).set_index("staff")

        tested = crew_table(tab.go("Results").click("Run a backtest"))
        method = table(tab, "Method").loc["Gain for the whole fleet"]

        strategies = table(tab.go("Incentives"), "Strategy")
        staff_alone = numbers(re.search(r"staff alone (.*?);", tab.text)[1])
        tab.page.context.close()

    average = tonight[0]
    assert average == hired[0] == tested[0] and average[2] > 0 and staff_alone == [average[2]]
    assert numbers(" ".join(strategies.loc["Staff only", ["Extra profit", "95% range"]])) == average[2:]
    assert numbers(strategies.loc["No offers", "Profit a day"]) == [round(mixes["profit"][0])]
    assert numbers(strategies.loc["No offers", "Trips a day"]) == [round(mixes["bookings_per_day"][0])]
    for first, difference, own in (tonight, hired, tested):
        assert [a + b for a, b in zip(first[:3], difference, strict=True)] == own[:3]
    assert tonight[2][:3] == planned
    assert hired[2][2] == round(mixes["profit"][1] - mixes["profit"][0])
    assert tested[2][2:] == numbers(" ".join(method[["Extra profit a day", "95% range"]]))
    assert tab.faults == []


if __name__ == "__main__":
    from functools import partial

    from fleetshift.cli import main
    from fleetshift.evaluation import comparison
    from fleetshift.evaluation.whatif import sweep

    comparison.DRAWS, comparison.RUNS_PER_DRAW = 4, 1
    sweep.DEFAULT_FLEET_SHARES, sweep.SLIDER_DEMANDS, sweep.FARTHEST_FLEET = (1.0,), (), 1
    sweep.sweep = partial(sweep.sweep, staff=(0, 1))
    main(sys.argv[1:])
