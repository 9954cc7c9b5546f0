"""Turns text in any encoding into UTF-8."""

import codecs
import re
from collections import Counter

from fleetshift.inputs.report import ReadingError
from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("äöüßé", "àâçéèêëîïôùûœ", "áéíóúñüªº", "àèéìòù", "áàâãçéêíóôõúªº", "åäöæøé", "àçèéíïòóúü·")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýžľôä", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859_2": _CENTRAL,
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1254": ("çğıİöşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
"""Code pages, commonest first, each with the accented letters of the languages that use it."""
_SIGNS = "€£°²³µ§–’„“”\xa0"
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def as_utf8(file: Upload, encoding: str | None, notes: list[str]) -> bytes:
    """The text without a byte-order mark. `encoding` is for files that are not Unicode."""
    wide = next((name for mark, name in _MARKS if file.data.startswith(mark)), None) or _unmarked_utf16(
        file.data
    )
    data = file.data.decode(wide, "replace").encode() if wide else file.data.removeprefix(codecs.BOM_UTF8)
    head = data[:4096]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)) > len(head) / 50 or head.startswith(b"%PDF"):
        raise InputError(
            f"{file.name} is damaged, or in a format that is not read. Export it as CSV or xlsx."
        )
    if data.isascii() or _is_utf8(data):
        return data
    if encoding is None:
        escaped = data.decode("utf-8", "surrogateescape")
        strays = len(escaped) - len(escaped.encode("utf-8", "ignore").decode())
        if len(data) - len(escaped) >= strays:
            notes.append(f"{file.name}: {strays:,} letters that are not UTF-8 were read as Western European.")
            return escaped.translate(_STRAY_BYTES).encode()
        encoding = _code_page(data)
        notes.append(
            f"{file.name}: read in the code page {encoding}. If accents look wrong, give --encoding."
        )
    try:
        return data.decode(encoding, "replace").encode()
    except (LookupError, UnicodeError):
        message = f"There is no encoding '{encoding}'. Give --encoding a name such as cp1252."
        raise ReadingError(message, "encoding") from None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), 2**22):
            decoder.decode(data[start : start + 2**22])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(data: bytes) -> str:
    """The code page in which the accents spell one language.

    charset-normalizer is left for other scripts, as it mistakes Latin code pages in short or numeric files.
    """
    accents = Counter(data.translate(None, bytes(range(128)))[:100_000])

    def fit(page: str) -> float:
        letters = {bytes([byte]).decode(page, "replace"): count for byte, count in accents.items()}
        known = [alphabet + alphabet.upper() + _SIGNS for alphabet in _ALPHABETS[page]]
        return max(sum(letters.get(letter, 0) for letter in set(each)) for each in known) / accents.total()

    best = max(_ALPHABETS, key=lambda page: fit(page) + 0.05 * (page == "cp1252"))
    if fit(best) > 0.8:
        return best
    words = re.findall(rb"[\x80-\xff]{3,}[ \x80-\xff]*", data[: 2**20])
    if sum(map(len, words)) < len(re.findall(rb"[\x80-\xff]", data[: 2**20])) / 2:
        return best
    from charset_normalizer import from_bytes

    scripts = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5", "koi8_r"]
    guess = from_bytes(b" ".join(words), cp_isolation=scripts).best()
    return guess.encoding if guess else best
