"""The apostrophe that keeps a spreadsheet from running text as a formula: put on, and taken off again."""

import pandas as pd

_SIGNS = "=+@\uff1d\uff0b\uff0d\uff20"
_RISKY = rf"'*\s*[{_SIGNS}\-]|'*[\t\r]"
_INNER = (
    (r"[;\t\r\n]", rf"""'*[ "]*[{_SIGNS}\-]"""),
    (",", rf"""'*[ "]*(?:[{_SIGNS}]|-(?!\d+\.\d))"""),
)
"""Where a spreadsheet with another separator starts a cell. The western longitude of a link is left alone."""


def guarded(text: "pd.Series[str]") -> "pd.Series[str]":
    """Text that a spreadsheet would evaluate gets an apostrophe, at its start and after any separator."""
    for separator, risky in _INNER:
        text = text.str.replace(f"({separator})(?={risky})", r"\1'", regex=True)
    return text.mask(text.str.match(f"(?:{_RISKY})"), "'" + text)


def unguarded(text: "pd.Series[str]") -> "pd.Series[str]":
    """The inverse of `guarded`."""
    if not text.str.contains("'", regex=False).any():
        return text
    text = text.mask(text.str.match(f"'(?:{_RISKY})"), text.str.slice(1))
    for separator, risky in _INNER:
        text = text.str.replace(f"({separator})'(?={risky})", r"\1", regex=True)
    return text
