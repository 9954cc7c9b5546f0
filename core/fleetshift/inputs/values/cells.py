"""Cells as clean text, ids and flags."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from fleetshift.inputs.formulas import unguarded

Text: TypeAlias = "pd.Series[str]"
Column: TypeAlias = "pd.Series[Any]"

BLANKS = " \t\r\n\x00\x1a\xa0\u2007\u202f\u200b\u3000\ufeff"
LONGEST_NAME = 80
NOTHING = ["", "-", "--", "–", "\\N", "NA", "N/A", "n/a", "#N/A", "#NV", "NaT", "<NA>", "undefined"]
NOTHING += [form for word in ("NaN", "None", "Null") for form in (word, word.lower(), word.upper())]
NOTHING += ["#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#WERT!"]
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "œ": "oe", "đ": "d", "\u0131": "i"})
_YES = (
    "1 1.0 true t yes y x ✓ ✔ ok done ja j wahr erledigt oui o vrai fait si s sim vero verdadero verdadeiro "
)
_YES += "hecho fatto waar tak prawda sant kylla ano"
_NO = "0 0.0 false f no n nein falsch non faux falso nao nee onwaar nie falsz nej nei falskt ei ne"
_FLAGS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


def folded(text: str) -> str:
    """Lower case without accents, for comparing what people type."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN_LETTERS)
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())


def phrase(text: str) -> str:
    """Folded words with single spaces between them, from noParking or NO_PARKING alike."""
    return re.sub(r"[\W_]+", " ", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))).strip()


def is_parsed(cells: Column) -> bool:
    """Whether a table holds this column as decimals or times already, and not as text."""
    return cells.dtype.kind in "fM"


def trimmed(cells: Column) -> Text:
    """As text without surrounding spaces, and missing where a cell says that it holds nothing."""
    if is_parsed(cells):
        text: Text = pa.array(cells).cast(pa.large_string()).to_pandas().set_axis(cells.index)
        return text.str.replace(r"\.0+(Z?)$", r"\1", regex=True)
    cells = cells.str.strip(BLANKS)
    nothing = cells.isin(NOTHING)
    return cells.mask(nothing) if nothing.any() else cells


def per_value(cells: Column, convert: Callable[[Any], Any], dtype: Any) -> Column:
    """Convert each distinct value once."""
    codes, values = pd.factorize(cells)
    converted = pd.array([convert(value) for value in values.tolist()], dtype=dtype)
    return pd.Series(converted.take(codes, allow_fill=True), index=cells.index)


def words(cells: Column) -> Text:
    """Text as it was meant, without what spreadsheets and operating systems add."""
    return by_distinct(cells, _as_meant)


def place_name(text: str) -> str:
    """A name from a map as one line of visible text, short enough for a label."""
    visible = "".join(letter if letter.isprintable() or letter == "\u200c" else " " for letter in text)
    return " ".join(visible.split())[:LONGEST_NAME]


def identifiers(cells: Column) -> Text:
    """Like `words`; and 12.0 is 12 where a column of whole numbers went through floating point."""
    return by_distinct(cells, as_identifiers)


def as_identifiers(text: Text) -> Text:
    if text.dropna().str.fullmatch(r"\d+([.,]0+)?").all():
        text = text.str.replace(r"[.,]0+$", "", regex=True)
    return _as_meant(text)


def by_distinct(cells: Column, convert: Callable[[Text], Text]) -> Text:
    """Convert the distinct values together, trimmed and in the order in which they first come."""
    written = trimmed(cells) if is_parsed(cells) else cells
    codes, values = pd.factorize(written)
    distinct = pd.Series(values, dtype="str")
    converted = convert(trimmed(distinct))
    if converted.equals(distinct):
        return written
    return pd.Series(converted.array.take(codes, allow_fill=True), index=cells.index)


def _as_meant(text: Text) -> Text:
    text = unguarded(text).str.replace(r'^="(.*)"$', r"\1", regex=True)
    return text if text.dropna().str.isascii().all() else text.str.normalize("NFC").str.replace("\xa0", " ")


def flags(cells: Text) -> "pd.Series[float]":
    """1 for yes, 0 for no, NaN for anything else."""
    return per_value(cells, lambda value: _FLAGS.get(folded(value).rstrip(".!")), float)


def loose_key(identifier: str) -> str:
    """What is left of an id or name after retyping, or after a spreadsheet took it for a number."""
    key = folded(identifier)
    if number := re.fullmatch(r"(\d+)(?:[.,](\d+))?", key):
        return f"{number[1].lstrip('0') or 0}.{number[2] or ''}".rstrip("0").rstrip(".")
    return re.sub(r"[\s-]+", "", key)


def matched(wanted: Text, known: Text) -> Text:
    """Each value as `known` spells it: exactly, or else loosely where only one fits. Missing otherwise."""
    exact = set(known.dropna().unique().tolist())
    loose: dict[str, str | None] = {}
    for value in exact:
        key = loose_key(value)
        loose[key] = None if key in loose else value
    return per_value(wanted, lambda value: value if value in exact else loose.get(loose_key(value)), "str")
