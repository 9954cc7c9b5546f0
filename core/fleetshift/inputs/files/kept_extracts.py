"""The tables of the extracts that were parsed, kept in the user's folder under the digest of each file."""

import hashlib
import io
import zipfile
from contextlib import suppress
from pathlib import Path

import pandas as pd
from typer import get_app_dir

from fleetshift.inputs.files.osm import Extract, parse_extract
from fleetshift.inputs.source import Upload
from fleetshift.runtime.progress import Progress

FORMAT = 1
"""Raise it with any change to what `parse_extract` returns."""
MOST_EXTRACTS = 12


def extract_in(file: Upload, progress: Progress) -> Extract:
    """A kept copy that is damaged, or a folder that cannot be written, costs only another parsing."""
    folder = Path(get_app_dir("fleetshift")) / "osm"
    path = folder / f"extract-{FORMAT}-{hashlib.sha256(file.data).hexdigest()}.zip"
    with suppress(OSError, EOFError, ValueError, KeyError, RuntimeError, zipfile.BadZipFile):
        return _read(path)
    extract = parse_extract(file, progress)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        _write(path, extract)
        for old in sorted(folder.glob("extract-*.zip"), key=lambda each: -each.stat().st_mtime)[
            MOST_EXTRACTS:
        ]:
            old.unlink()
    return extract


def _read(path: Path) -> Extract:
    """A zip checks its members, so one that is half written is never believed."""
    with zipfile.ZipFile(path) as archive:
        return Extract(*(pd.read_parquet(io.BytesIO(archive.read(name))) for name in Extract._fields))


def _write(path: Path, extract: Extract) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, table in extract._asdict().items():
            archive.writestr(name, table.to_parquet(index=False))
