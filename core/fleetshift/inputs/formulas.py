"""The apostrophe that keeps a spreadsheet from running text as a formula: put on, and taken off again."""

import pandas as pd

_RISKY = r"'*\s*[=+\-@]|'*[\t\r]"


def guarded(text: "pd.Series[str]") -> "pd.Series[str]":
    """Text that a spreadsheet would evaluate gets a leading apostrophe."""
    return text.mask(text.str.match(f"(?:{_RISKY})"), "'" + text)


def unguarded(text: "pd.Series[str]") -> "pd.Series[str]":
    """The inverse of `guarded`."""
    marked = text.str.startswith("'")
    if not marked.any():
        return text
    return text.mask(text.str.match(f"'(?:{_RISKY})"), text.str.slice(1))
