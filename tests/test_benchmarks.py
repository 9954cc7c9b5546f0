import subprocess
import sys
from shutil import copytree

from tests.support import ROOT


def test_without_the_real_data_each_benchmark_says_that_it_skips_and_the_next_one_runs(tmp_path):
    for folder in ("benchmarks", "tests/geography"):
        copytree(ROOT / folder, tmp_path / "clone" / folder)
    command = [sys.executable, "-m", "benchmarks", "p_median", "plan"]
    done = subprocess.run(command, cwd=tmp_path / "clone", stdout=subprocess.PIPE, text=True, check=True)
    assert "p_median: skipped" in done.stdout and "plan: skipped" in done.stdout
    assert "needs ../shared/data/munich/bookings.csv" in done.stdout
