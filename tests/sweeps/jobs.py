"""Jobs for the runner's tests. They import little, since every child process loads this file."""

import os
import time
from uuid import uuid4


def product(factor, number):
    return {"product": factor * number}


def traced(folder, number):
    """Leaves a file behind each time that it runs."""
    (folder / f"{number}-{uuid4().hex}").touch()
    return number**2


def held_up(folder, number):
    """Notes its process and that of its worker, and waits until the file `go` exists."""
    (folder / f"{os.getpid()}-{os.getppid()}.pids").touch()
    while not (folder / "go").exists():
        time.sleep(0.02)
    return number**2


def crashing_once(folder, number):
    if number == 2 and not (folder / "crashed").exists():
        (folder / "crashed").touch()
        os._exit(1)
    return number


def failing(_, number):
    raise ValueError(f"no {number}")
