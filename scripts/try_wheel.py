"""Build the wheel, install it outside the checkout, and have it write a plan and draw a page.

The new environment borrows this one's dependencies, but not the checkout's own packages.
"""

import json
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.dashboard.driving import Tab, chromium, serving  # noqa: E402


def output(*command: object, cwd: Path) -> str:
    return subprocess.run(
        list(map(str, command)), cwd=cwd, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def installed_wheel(folder: Path) -> Path:
    """The Python of an environment that holds the wheel."""
    output(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    paths = sysconfig.get_paths("venv", {"base": folder / "env", "platbase": folder / "env"})
    venv.create(folder / "env")
    python = Path(paths["scripts"], Path(sys.executable).name)
    wheel = next(folder.glob("*.whl"))
    output(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel, cwd=folder)
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return python


def hand_on_compiled_code(package: Path) -> None:
    """It is filed by the digest of its source, so the checkout's tests need not compile it again."""
    for compiled in package.rglob("*.nb[ic]"):
        copy = ROOT / "core" / compiled.relative_to(package.parent)
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(compiled.read_bytes())


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        python = installed_wheel(folder)
        source = output(python, "-c", "import fleetshift; print(fleetshift.__file__)", cwd=folder)
        assert Path(source.strip()).is_relative_to(folder), source
        program = python.with_name("fleetshift")
        output(program, "demo", "demo", cwd=folder)
        plan = json.loads(
            output(program, "plan", "demo/bookings.csv", "--out", "plan.csv", "--json", cwd=folder)
        )
        assert len((folder / "plan.csv").read_bytes().splitlines()) == plan["moves"] + 1 > 1
        with serving(folder / "workspace", python=python) as server, chromium() as browser:
            tab = Tab(browser, server.url).open()
            assert "Download plan" in tab.text and not tab.faults, (tab.text, tab.faults)
        hand_on_compiled_code(Path(source.strip()).parent)
    print(f"The wheel planned {plan['moves']} tasks and opened the dashboard.")


if __name__ == "__main__":
    main()
