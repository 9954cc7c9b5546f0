"""A real Dask scheduler with workers on loopback, and ways to wait for processes."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time

import psutil

from tests.support import ROOT


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextlib.contextmanager
def closed_port():
    """The address of a loopback port that is reserved, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{reserved.getsockname()[1]}"


@contextlib.contextmanager
def cluster(folder, workers):
    """Yields the scheduler's address, and its process followed by those of the workers."""
    file, processes = folder / "scheduler.json", []
    shared = [
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        f"--scheduler-file={file}",
    ]
    worker = ["worker", "--no-nanny", "--nthreads=1", f"--local-directory={folder}"]
    try:
        for words in (["scheduler", "--port=0"], *[worker] * workers):
            processes.append(
                subprocess.Popen(
                    [sys.executable, "-m", "dask", *words, *shared],
                    env={**os.environ, "PYTHONPATH": f"{ROOT / 'core'}{os.pathsep}{ROOT}"},
                    stderr=subprocess.DEVNULL,
                )
            )
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()
