"""Nobody waits for numba on a second start, in whichever process the work is done."""

import os
import subprocess
import sys

from tests.workspace.small_operator import rentals

WATCHER = """
import os
from numba.core import event

class Watcher(event.Listener):
    def on_start(self, compiling):
        with open(os.environ["COMPILED"], "a") as log:
            print(compiling.data["dispatcher"].py_func.__name__, file=log)

    def on_end(self, compiling):
        pass

event.register("numba:compile", Watcher())
"""
"""As `sitecustomize`, it runs in every Python process."""

WORK = """
import sys, fleetshift
from fleetshift.runtime.child import run_in_child

settings = fleetshift.Settings().changed(seed=int(sys.argv[1]), crew={"workers": 1})
fleetshift.add("whole.csv", settings, workspace="town")
fleetshift.plan(workspace="town")
fleetshift.whatif(workspace="town", fleet_sizes=[12], staff=[1], days=28)
fleetshift.demand(settings=settings.changed(customers={"walk_metres": 400 + settings.seed}), workspace="town")
run_in_child(exec, "import numba\\ndef never_kept(): pass\\nnumba.njit(never_kept)()", {})
"""
"""With another seed it does all again: from a kept fit, and with a new one."""


def test_a_second_start_compiles_nothing_but_a_function_that_is_never_kept(tmp_path, monkeypatch):
    rentals().to_csv(tmp_path / "whole.csv", index=False)
    (tmp_path / "sitecustomize.py").write_text(WATCHER)
    paths = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["", "1"])
    exec(WORK)  # This process serves as the first start.
    environment = {**os.environ, "PYTHONPATH": paths, "COMPILED": str(tmp_path / "compiled")}
    subprocess.run([sys.executable, "-c", WORK, "2"], env=environment, check=True)
    assert (tmp_path / "compiled").read_text().split() == ["never_kept"]
