"""Day problems from files: one JSON object, gzipped or not."""

import gzip
import json
import zlib
from os import PathLike
from pathlib import Path

from fleetshift.runtime.errors import InputError
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.problem_checks import checked_problem

GZIP_MARK = b"\x1f\x8b"


def read_problem(path: str | PathLike[str]) -> DayProblem:
    """Read and check a problem of format 1."""
    try:
        data = Path(path).read_bytes()
        document = json.loads(gzip.decompress(data) if data.startswith(GZIP_MARK) else data)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged ({error}). Write or copy it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). A day problem is one JSON object.") from None
    return checked_problem(document, name=str(path))
