"""What a release offers, every later one must offer too. No line ever leaves interface.txt."""

import pkgutil
import subprocess
import sys

import pytest

import fleetshift
from tests import interface


def test_the_interface_is_the_recorded_one(tmp_path):
    recorded, present = set(interface.RECORD.read_text().splitlines()), set(interface.facts(tmp_path))
    missing = {fact for fact in recorded - present if interface.made_optional(fact) not in present}
    assert not missing, "These were released and must stay."
    assert not present - recorded, "New and kept for ever? Then record it: python -m tests.interface"


def test_help_loads_no_heavy_library():
    script = "import sys; from fleetshift.cli.app import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "fleetshift.cli.plan" in loaded.split()
    assert not {"numpy", "pandas", "pydantic", "streamlit"} & set(loaded.split())


def test_no_folder_hides_a_public_function():
    """Importing fleetshift/offers/ would put the package in the place of the function `offers`."""
    modules = {module.name for module in pkgutil.iter_modules(fleetshift.__path__)}
    assert "relocation" in modules
    assert not modules & set(fleetshift.__all__)


@pytest.mark.parametrize("grid", [{"fleet_sizes": [0]}, {"staff": [-1]}, {"days": 3}])
def test_an_impossible_what_if_grid_is_refused_before_a_file_is_read(grid, tmp_path):
    with pytest.raises(fleetshift.InputError, match="Give whole numbers"):
        fleetshift.whatif(tmp_path / "missing.csv", **grid)
