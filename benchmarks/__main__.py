"""Run every benchmark, or those named, one process after another: `python -m benchmarks [NAME ...]`."""

import subprocess
import sys
from pathlib import Path


def main() -> None:
    modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    every = [module.stem for module in modules if "\ndef main(" in module.read_text(encoding="utf-8")]
    names = sys.argv[1:] or every
    if set(names) - set(every):
        sys.exit(f"Choose from: {', '.join(every)}.")
    failed = [
        name for name in names if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode
    ]
    sys.exit(f"Failed: {', '.join(failed)}." if failed else 0)


if __name__ == "__main__":
    main()
