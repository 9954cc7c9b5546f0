"""Loads files and opens archives, within the limits. Formats are told by content, never by name."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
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
_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_SPLIT_IT = "Export a shorter period, or fewer columns."


def load(source: Source) -> list[Upload]:
    """The file, or each file of a folder, or a shapefile with its companions."""
    if isinstance(source, Upload):
        _check_size(source.name, len(source.data))
        return [source]
    path = Path(source).expanduser()
    try:
        if path.is_dir():
            paths = _folder_files(path)
        elif path.suffix.lower() == ".shp" and path.exists():
            paths = sorted(
                file for file in path.parent.iterdir() if file.stem == path.stem and file.is_file()
            )
        else:
            paths = [path]
        _check_size(str(path), sum(file.stat().st_size for file in paths))
        folder = path if path.is_dir() else path.parent
        files = [Upload(file.relative_to(folder).as_posix(), file.read_bytes()) for file in paths]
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


def unpacked(file: Upload, broken: dict[str, str] | None = None) -> Iterator[Upload]:
    """The plain files inside, one at a time; or the file itself. A workbook counts as plain.

    Given `broken`, a file that is empty or damaged is entered there with its fault, and the others are read.
    """
    spent = 0

    def spend(size: int) -> None:
        nonlocal spent
        spent += size
        _check_size(file.name, spent)
        if spent > limits.SMALL_BYTES:
            what, remedy = "times its packed size when unpacked", "If it is a real export, give it unpacked."
            limits.check_limit(file.name, spent / len(file.data), limits.MAX_PACKING_RATIO, what, remedy)

    return _unpacked(file, spend, broken, depth=0)


def first_bytes(file: Upload, size: int) -> bytes:
    """The beginning of the file, or of what it is compressed from, without unpacking the rest."""
    for magic, opener in _COMPRESSIONS.items():
        if file.data.startswith(magic):
            with suppress(*_DAMAGE), opener(io.BytesIO(file.data)) as stream:
                return bytes(stream.read(size))
    return file.data[:size]


def is_archive(data: bytes) -> bool:
    """Whether these are the first bytes of a zip or a tar."""
    return data.startswith(ZIP) or data[257:263] in (b"ustar\0", b"ustar ")


def is_workbook(data: bytes) -> bool:
    if data.startswith(ZIP):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
        return any(name.startswith("xl/workbook") or name == "content.xml" for name in names)
    return data.startswith(b"\xd0\xcf\x11\xe0")


def _folder_files(folder: Path) -> list[Path]:
    """Its own files, and those in folders that are named by a date or a number, as polls are filed."""
    found = []
    for path in sorted(path for path in folder.iterdir() if _is_content(path.name)):
        if path.is_file():
            found.append(path)
        elif re.fullmatch(r"(\w+=)?\d[\d\WT_Z]*", path.name) and path.is_dir() and not path.is_symlink():
            found += _folder_files(path)
        limits.check_limit(str(folder), len(found), limits.MAX_ARCHIVE_FILES, "files", "Give fewer.")
    return found


def _unpacked(
    file: Upload, spend: Callable[[int], None], broken: dict[str, str] | None, depth: int
) -> Iterator[Upload]:
    limits.check_limit(
        file.name, depth, limits.MAX_ARCHIVE_DEPTH, "archives in each other", "Unpack it first."
    )
    if not file.data:
        if broken is None:
            raise InputError(f"{file.name} is empty. Export it again.")
        broken[file.name] = "empty"
    elif not is_archive(file.data) and not file.data.startswith(tuple(_COMPRESSIONS)):
        yield file
    else:
        try:
            for member in _members(file, spend):
                if member is file:
                    yield file
                elif member.data or member.name == file.name or broken is not None:
                    yield from _unpacked(member, spend, broken, depth + 1)
        except InputError as error:
            if broken is None or isinstance(error, limits.LimitError):
                raise
            broken[file.name] = "cut short or damaged"


def _members(file: Upload, spend: Callable[[int], None]) -> Iterator[Upload]:
    try:
        if file.data.startswith(ZIP):
            yield from _zip_members(file, spend)
        elif is_archive(file.data):
            yield from _tar_members(file)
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
        if file.name.lower().endswith(".kmz") or "doc.kml" in archive.namelist():
            entries = [entry for entry in entries if entry.filename.lower().endswith(".kml")] or entries
        for entry in sorted(entries, key=lambda entry: entry.filename):
            with archive.open(entry) as member:
                yield Upload(f"{file.name}/{entry.filename}", member.read(entry.file_size))


def _tar_members(file: Upload) -> Iterator[Upload]:
    """A tar packs nothing, so its files are no larger than itself, as long as sparse ones are left out."""
    with tarfile.open(fileobj=io.BytesIO(file.data), mode="r:") as archive:
        entries = list(islice(archive, limits.MAX_ARCHIVE_FILES + 1))
        limits.check_limit(file.name, len(entries), limits.MAX_ARCHIVE_FILES, "files", "Pack fewer.")
        for entry in sorted(entries, key=lambda entry: entry.name):
            if entry.isfile() and not entry.issparse() and _is_content(entry.name):
                data = file.data[entry.offset_data : entry.offset_data + entry.size]
                yield Upload(f"{file.name}/{PurePosixPath(entry.name)}", data)


def _is_content(name: str) -> bool:
    """False for what macOS and Office leave beside the real files."""
    return "__MACOSX" not in name and not PurePosixPath(name).name.startswith((".", "~$"))


def _check_size(name: str, size: int) -> None:
    limits.check_limit(name, size / 2**30, limits.MAX_BYTES // 2**30, "GiB unpacked", _SPLIT_IT)
