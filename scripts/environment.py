"""Set up .venv with the pinned dependencies, then run a module in it.

    python scripts/environment.py EXTRAS MODULE [ARGUMENT ...]

EXTRAS is `dev` or `none`. Only the standard library is used, so this runs on a fresh machine of any kind.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extras: str) -> None:
    """Install, unless the same requirements were installed before."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes() + bytes(ROOT)
    stamp = ENVIRONMENT / f"installed-{extras}-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if stamp.exists():
        return
    print("Installing Fleetshift and its dependencies. This takes a few minutes, once.", file=sys.stderr)
    venv.create(ENVIRONMENT, with_pip=True)
    project = "." if extras == "none" else f".[{extras}]"
    install = [
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--constraint",
        "constraints.txt",
        "--editable",
        project,
    ]
    if subprocess.run(install, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed; pip's message is above.")
    stamp.touch()


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Fleetshift needs Python 3.11 or later.")
    set_up(sys.argv[1])
    command = [str(PYTHON), "-m", *sys.argv[2:]]
    if os.name == "nt":
        sys.exit(subprocess.run(command).returncode)
    os.execv(PYTHON, command)
