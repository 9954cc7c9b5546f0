import pytest

from fleetshift.incentives import realistic


@pytest.fixture(scope="module", autouse=True)
def few_runs():
    """A quarter of the simulated weeks is enough to test what is done with them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(realistic, "DRAWS", 4)
        patch.setattr(realistic, "RUNS_PER_DRAW", 1)
        yield
