import math
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from fleetshift.runtime.child import ChildCrashed, ChildOverran, run_in_child
from fleetshift.runtime.child_loop import send
from fleetshift.runtime.errors import Cancelled
from fleetshift.runtime.progress import Progress


def tell_pid_and_hang():
    send(os.getpid())
    time.sleep(600)


def test_the_work_runs_in_another_process_that_is_kept():
    assert run_in_child(os.getpid) == run_in_child(os.getpid) != os.getpid()


def input_is_the_null_device():
    return os.path.samestat(os.fstat(0), os.stat(os.devnull)) and sys.stdin.read() == ""  # noqa: PTH116


def test_no_thread_of_the_child_waits_on_its_standard_input():
    assert run_in_child(input_is_the_null_device, seconds=60)


def test_an_exception_reaches_the_caller():
    with pytest.raises(ValueError, match="math domain"):
        run_in_child(math.sqrt, -1)


class Unreadable:
    def __reduce__(self):
        return int, ("no number",)


def test_an_answer_that_cannot_be_read_is_a_crash_and_no_hang():
    with pytest.raises(ChildCrashed):
        run_in_child(Unreadable, seconds=60)


def test_what_a_solver_prints_does_not_garble_the_answer():
    assert run_in_child(os.write, 1, b"noise") == 5


def test_a_crash_is_an_error_and_the_next_call_works():
    with pytest.raises(ChildCrashed):
        run_in_child(os._exit, 1)
    assert run_in_child(math.sqrt, 9) == 3


def test_an_overrun_is_killed():
    pid = run_in_child(os.getpid)
    with pytest.raises(ChildOverran):
        run_in_child(time.sleep, 600, seconds=0.2)
    assert not psutil.pid_exists(pid)


def test_cancelling_kills_the_child_and_keeps_its_messages():
    progress, pids = Progress(), []
    with pytest.raises(Cancelled):
        run_in_child(
            tell_pid_and_hang, progress=progress, on_message=lambda pid: (pids.append(pid), progress.cancel())
        )
    assert not psutil.pid_exists(pids[0])


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda n: run_in_child(pow, n, 2), range(20))) == [n * n for n in range(20)]


def test_a_busy_child_ends_when_its_parent_is_killed():
    script = (
        "import os, time; from fleetshift.runtime.child import run_in_child;"
        "print(run_in_child(os.getpid), flush=True); run_in_child(time.sleep, 600)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    for _ in range(600):
        if not child.is_running() or child.status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.05)
    pytest.fail("The child outlived its parent.")


def test_a_stage_reports_within_its_part_and_shares_the_cancelling():
    shares = []
    whole = Progress(lambda share, text: shares.append(share))
    stage = whole.part(0.5, 1).part(0, 0.5)
    stage.report(0.5, "")
    assert shares == [0.625]
    whole.cancel()
    with pytest.raises(Cancelled):
        stage.check()
