"""One browser serves all the tests of a module, and one file of bookings serves all modules."""

import pytest

from fleetshift.exports.tables import write_table
from tests.dashboard.driving import chromium
from tests.simulation.worlds import small_city


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def city_bookings(tmp_path_factory):
    """The path of the small generated city's bookings."""
    path = tmp_path_factory.mktemp("city") / "bookings.csv"
    write_table(small_city().inputs.bookings.table, path)
    return path
