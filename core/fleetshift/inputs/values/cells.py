"""Cells as clean text, ids and flags."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any, TypeAlias

import pandas as pd

from fleetshift.inputs.formulas import unguarded

Text: TypeAlias = "pd.Series[str]"
Column: TypeAlias = "pd.Series[Any]"

BLANKS = " \t\r\n\x00\x1a\xa0\u2007\u202f\u200b\u3000\ufeff"
_NOTHING = ["", "-", "--", "–", "\\N", "NA", "N/A", "n/a", "#N/A", "#NV", "NaT", "<NA>", "undefined"]
_NOTHING += [form for word in ("NaN", "None", "Null") for form in (word, word.lower(), word.upper())]
_NOTHING += ["#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#WERT!"]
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


def trimmed(cells: Text) -> Text:
    """Without surrounding spaces, and missing where a cell says that it holds nothing."""
    cells = cells.str.strip(BLANKS)
    nothing = cells.isin(_NOTHING)
    return cells.mask(nothing) if nothing.any() else cells


def per_value(cells: Column, convert: Callable[[Any], Any], dtype: Any) -> Column:
    """Convert each distinct value once."""
    codes, values = pd.factorize(cells)
    converted = pd.array([convert(value) for value in values.tolist()], dtype=dtype)
    return pd.Series(converted.take(codes, allow_fill=True), index=cells.index)


def words(cells: Text) -> Text:
    """Text as it was meant, without what spreadsheets and operating systems add."""
    codes, values = pd.factorize(cells)
    text = unguarded(pd.Series(values, dtype="str")).str.replace(r'^="(.*)"$', r"\1", regex=True)
    if not text.str.isascii().all():
        text = text.str.normalize("NFC").str.replace("\xa0", " ")
    return pd.Series(text.array.take(codes, allow_fill=True), index=cells.index)


def identifiers(cells: Text) -> Text:
    """Like `words`; and 12.0 is 12 where a column of whole numbers went through floating point."""
    first = cells.head(1000).dropna()
    if first.str.fullmatch(r"\d+[.,]0+").any() and first.str.fullmatch(r"\d+([.,]0+)?").all():
        cells = cells.str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)
    return words(cells)


def flags(cells: Text) -> "pd.Series[float]":
    """1 for yes, 0 for no, NaN for anything else."""
    return per_value(cells, lambda value: _FLAGS.get(folded(value).rstrip(".!")), float)


def loose_key(identifier: str) -> str:
    """What is left of an id or name after retyping, or after a spreadsheet took it for a number."""
    key = folded(identifier)
    return key.lstrip("0") or "0" if key.isdigit() else re.sub(r"[\s-]+", "", key)


def matched(wanted: Text, known: Text) -> Text:
    """Each value as `known` spells it: exactly, or else loosely where only one fits. Missing otherwise."""
    exact = set(known.dropna().unique().tolist())
    loose: dict[str, str | None] = {}
    for value in exact:
        key = loose_key(value)
        loose[key] = None if key in loose else value
    return per_value(wanted, lambda value: value if value in exact else loose.get(loose_key(value)), "str")
