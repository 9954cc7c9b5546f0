"""One server and one browser serve all the tests of a module."""

import pytest

from tests.dashboard.driving import Tab, chromium, serving


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The dashboard on the demo city, with an empty workspace."""
    with serving(tmp_path_factory.mktemp("workspace")) as running:
        yield running


@pytest.fixture
def tab(browser, server):
    """A tab that has yet to `open` a page. Any of its `faults` fails the test."""
    opened = Tab(browser, server.url)
    yield opened
    opened.page.context.close()
    assert opened.faults == []
