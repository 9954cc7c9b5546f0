import pytest


def pytest_collection_modifyitems(items):
    """Two workers take the files in this order. The many quick ones come last, so that both end together."""
    items.sort(key=lambda item: item.path.parent.name in ("exports", "geography", "history", "inputs"))


@pytest.fixture(scope="session", autouse=True)
def _no_kept_sweeps(tmp_path_factory):
    """Sweeps resume from the user's folder. Tests get an empty one, so that they really compute."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("XDG_CONFIG_HOME", "APPDATA"):
            patch.setenv(name, str(tmp_path_factory.getbasetemp() / "config"))
        yield
