"""Kept machine code is used for as long as it is current, and no longer."""

import importlib
import os
import shutil
import subprocess
import sys

import pytest

from fleetshift.runtime import compiling

SOURCES = {
    "__init__": "",
    "rates": "import numpy as np\nBASE = 10\nTOLLS = np.array([100, 200])\nUNUSED = 1\n",
    "prices": "from tiny.rates import BASE\nPER_KM = BASE + 0\n",
    "shapes": "from typing import NamedTuple\nclass Trip(NamedTuple):\n    km: int\n    minutes: int\n",
    "helpers": f"""
from {compiling.__name__} import step
from tiny import rates
from tiny.prices import PER_KM

@step
def distance_fare(km, fee=0):
    return PER_KM * km + fee + rates.TOLLS[0]
""",
    "kernel": f"""
from {compiling.__name__} import entry_point
from tiny.helpers import distance_fare

@entry_point
def fare(trip):
    return distance_fare(trip.km) + trip.minutes
""",
}
CALL = """
from tiny.kernel import fare
from tiny.shapes import Trip
answer = fare(Trip(2, 3)), "kept" if fare.stats.cache_hits else "compiled"
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "tiny").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "tiny" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python misses an edit within the same second.
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    yield tmp_path / "tiny"
    unload()


def unload():
    for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
        del sys.modules[name]


def call(script=CALL):
    names = {}
    exec(script, names)
    unload()
    return names["answer"]


def call_in_a_new_process(package, **environment):
    done = subprocess.run(
        [sys.executable, "-B", "-c", f"{CALL}print(*answer)"],
        cwd=package.parent,
        env={**os.environ, "NUMBA_CACHE_DIR": "", **environment},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return done.stdout.strip()


def edit(package, name, old, new):
    assert old in SOURCES[name]
    (package / f"{name}.py").write_text(SOURCES[name].replace(old, new))


@pytest.mark.parametrize(
    ("name", "old", "new", "fare"),
    [
        pytest.param("helpers", "* km", "* km * km", 143, id="helper"),
        pytest.param("helpers", "fee=0", "fee=5", 128, id="default"),
        pytest.param("rates", "BASE = 10", "BASE = 20", 143, id="constant three files away"),
        pytest.param("rates", "[100,", "[300,", 323, id="array in a module"),
        pytest.param("shapes", "km: int\n    minutes", "minutes: int\n    km", 132, id="order of fields"),
    ],
)
def test_an_edit_in_another_file_takes_effect(package, name, old, new, fare):
    assert call() == (123, "compiled")
    edit(package, name, old, new)
    assert call() == (fare, "compiled")


def test_an_unrelated_edit_leaves_the_machine_code_to_other_processes(package):
    call()
    edit(package, "rates", "UNUSED = 1", "UNUSED = 2")
    edit(package, "helpers", "@step", "# A remark.\n@step")
    assert call_in_a_new_process(package) == "123 kept"


def test_an_edit_under_a_running_program_takes_effect_in_the_next_and_old_files_go(package):
    importlib.import_module("tiny.kernel")
    edit(package, "rates", "BASE = 10", "BASE = 20")
    assert call() == (123, "compiled")
    assert call() == (143, "compiled")
    assert len(list(package.glob("__pycache__/*.nbc"))) == 1


def test_a_renamed_class_does_not_spoil_the_cache(package):
    call()
    edit(package, "shapes", "Trip", "Ride")
    assert call(CALL.replace("Trip", "Ride")) == (123, "compiled")


def test_without_a_folder_to_write_to_the_code_still_runs(package):
    """Files stand where the folders would be, because permissions do not stop root."""
    blocked = package / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(blocked))
    assert call_in_a_new_process(package, **homes) == "123 compiled"


def test_a_folder_that_is_lost_after_the_start_does_no_harm(package):
    importlib.import_module("tiny.kernel")
    shutil.rmtree(package / "__pycache__")
    (package / "__pycache__").touch()
    assert call() == (123, "compiled")
