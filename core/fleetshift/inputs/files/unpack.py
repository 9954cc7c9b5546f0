"""Loads files and opens archives, within the limits. Formats are told by content, never by name."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from fleetshift.inputs.source import Source, Upload
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError

ZIP = b"PK\x03\x04"
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{f"BZh{level}1AY".encode(): bz2.open for level in range(1, 10)},
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_SPLIT_IT = "Export a shorter period, or fewer columns."


def load(source: Source) -> list[Upload]:
    """The file, or each file of a folder, or a shapefile with its companions."""
    if isinstance(source, Upload):
        _check_size(source.name, len(source.data))
        return [source]
    path = Path(source).expanduser()
    try:
        if path.is_dir():
            paths = sorted(file for file in path.iterdir() if file.is_file() and _is_content(file.name))
        elif path.suffix.lower() == ".shp" and path.exists():
            paths = sorted(
                file for file in path.parent.iterdir() if file.stem == path.stem and file.is_file()
            )
        else:
            paths = [path]
        _check_size(str(path), sum(file.stat().st_size for file in paths))
        files = [Upload(file.name, file.read_bytes()) for file in paths]
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be opened: {error.strerror}. Close it or check its rights."
        ) from None
    if not files:
        raise InputError(f"The folder {path} is empty. Give a file, or a folder that holds some.")
    return files


def as_upload(source: Source) -> Upload:
    """One file that reads as the source does. Several files become a zip."""
    files = load(source)
    if isinstance(source, Upload) or len(files) == 1:
        return files[0]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in files:
            archive.writestr(zipfile.ZipInfo(file.name), file.data)
    return Upload(f"{Path(source).stem}.zip", packed.getvalue())


def unpacked(file: Upload) -> Iterator[Upload]:
    """The plain files inside, one at a time; or the file itself. A workbook counts as plain."""
    spent = 0

    def spend(size: int) -> None:
        nonlocal spent
        spent += size
        _check_size(file.name, spent)
        if spent > limits.SMALL_BYTES:
            what, remedy = "times its packed size when unpacked", "If it is a real export, give it unpacked."
            limits.check_limit(file.name, spent / len(file.data), limits.MAX_PACKING_RATIO, what, remedy)

    return _unpacked(file, spend, depth=0)


def is_workbook(data: bytes) -> bool:
    if data.startswith(ZIP):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
        return any(name.startswith("xl/workbook") or name == "content.xml" for name in names)
    return data.startswith(b"\xd0\xcf\x11\xe0")


def _unpacked(file: Upload, spend: Callable[[int], None], depth: int) -> Iterator[Upload]:
    limits.check_limit(
        file.name, depth, limits.MAX_ARCHIVE_DEPTH, "archives in each other", "Unpack it first."
    )
    if not file.data:
        raise InputError(f"{file.name} is empty. Export it again.")
    if not file.data.startswith((ZIP, *_COMPRESSIONS)):
        yield file
        return
    for member in _members(file, spend):
        yield from [file] if member is file else _unpacked(member, spend, depth + 1)


def _members(file: Upload, spend: Callable[[int], None]) -> Iterator[Upload]:
    try:
        if file.data.startswith(ZIP):
            yield from _zip_members(file, spend)
        else:
            opener = next(opener for magic, opener in _COMPRESSIONS.items() if file.data.startswith(magic))
            plain = io.BytesIO()
            with opener(io.BytesIO(file.data)) as stream:
                while chunk := stream.read(2**22):
                    spend(plain.write(chunk))
            yield Upload(file.name, plain.getvalue())
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{file.name} cannot be unpacked: it is cut short, damaged or locked with a password. "
            "Download or export it again."
        ) from None


def _zip_members(file: Upload, spend: Callable[[int], None]) -> Iterator[Upload]:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        entries = [
            entry for entry in archive.infolist() if not entry.is_dir() and _is_content(entry.filename)
        ]
        limits.check_limit(file.name, len(entries), limits.MAX_ARCHIVE_FILES, "files", "Pack fewer.")
        spend(sum(entry.file_size for entry in entries))
        if is_workbook(file.data):
            yield file
            return
        for entry in sorted(entries, key=lambda entry: entry.filename):
            with archive.open(entry) as member:
                if data := member.read(entry.file_size):
                    yield Upload(f"{file.name}/{entry.filename}", data)


def _is_content(name: str) -> bool:
    """False for what macOS and Office leave beside the real files."""
    return "__MACOSX" not in name and not PurePosixPath(name).name.startswith((".", "~$"))


def _check_size(name: str, size: int) -> None:
    limits.check_limit(name, size / 2**30, limits.MAX_BYTES // 2**30, "GiB unpacked", _SPLIT_IT)
