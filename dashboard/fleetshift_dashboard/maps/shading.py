"""A measure as a few steps of one colour, with the legend that explains them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fleetshift_dashboard import colours
from fleetshift_dashboard.maps.layers import Key

STEP_QUANTILES = (0.35, 0.65, 0.85, 0.96)
"""Places are far from equally busy, so the strong steps are kept for the few that stand out."""
FAINTEST, STRONGEST = 0.12, 0.92


def shade(
    values: ArrayLike, colour: str, title: str, wording: Callable[[float], str]
) -> tuple[list[str], list[Key]]:
    """A fill for each value, and the legend's keys. A missing value gets no colour."""
    amounts = np.asarray(values, dtype=float)
    known = amounts[np.isfinite(amounts)]
    quantiles = np.quantile(known, STEP_QUANTILES) if len(known) else known
    rounded = sorted({float(f"{edge:.2g}") for edge in quantiles})
    worded = {wording(edge): edge for edge in rounded if edge > known.min() and wording(edge) != wording(0)}
    edges, words = list(worded.values()), list(worded)
    opacities = np.linspace(FAINTEST, STRONGEST, len(edges) + 1) if edges else [0.5]
    steps = [colours.faded(colour, opacity) for opacity in opacities]
    names = [f"under {words[0]}", *(f"from {word}" for word in words)] if edges else [_span(known, wording)]
    fills = [
        steps[step] if np.isfinite(amount) else colours.CLEAR
        for amount, step in zip(amounts, np.digitize(amounts, edges), strict=True)
    ]
    return fills, [Key(f"{title}:"), *(Key(name, step) for name, step in zip(names, steps, strict=True))]


def _span(known: np.typing.NDArray[np.float64], wording: Callable[[float], str]) -> str:
    return f"up to {wording(known.max())}" if len(known) else "none"
