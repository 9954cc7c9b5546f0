"""Finds room for a map's labels, so that none covers another or is cut off by the edge."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from unicodedata import east_asian_width

import numpy as np

from fleetshift_dashboard.maps.view import View

LINE_LETTERS, MOST_LETTERS, MOST_LINES = 12, 18, 2
"""A label breaks between words to keep its lines short, and a word that fills a line by itself is cut."""
LINE_HEIGHT = 1.1
PADDING_PIXELS = (2, 0)
"""Beside the letters, and above and below them."""
GAP_PIXELS = 1
SIDES = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1))
"""Where a label may stand clear of its place, the best first: above, below, beside, at a corner."""
NUDGES = ((0, 0), *((step * right, step * down) for step in (0.25, 0.5) for right, down in SIDES))
"""Likewise on its place, or nearly so."""
CLEARANCE_PIXELS = 8
"""A label that stands beside its place leaves this much room for a dot."""
Pair = np.typing.NDArray[np.float64]


@dataclass(frozen=True)
class Label:
    lon: float
    lat: float
    text: str
    size: int
    aside: bool = False
    """Whether it must leave its place uncovered."""
    name: str = ""
    """Stands under the text if the label is on its place and has room for that too."""


@dataclass(frozen=True)
class Placed:
    text: str
    """Broken into lines."""
    offset: tuple[int, int]
    """From the label's place to its middle, in pixels to the right and down."""


def place(labels: Sequence[Label], view: View) -> list[Placed | None]:
    """Earlier labels have the first choice, and one for which no room is left gets None.

    Names are added only after every label has had its turn, so that none crowds another label out.
    """
    places = [(label.lon, label.lat) for label in labels]
    points, in_view, frame = view.pixels(places), view.holds(places), np.array([view.width, view.height]) / 2
    middles, halves = np.full((len(labels), 2), np.inf), np.zeros((len(labels), 2))
    placed: list[Placed | None] = [None] * len(labels)

    def settle(row: int, lines: list[str], sides: Sequence[tuple[float, float]]) -> None:
        ems = np.array([max(map(_ems, lines), default=0), LINE_HEIGHT * len(lines)])
        half = labels[row].size * ems / 2 + PADDING_PIXELS
        for middle in _choices(points[row], half, frame, in_view[row], sides):
            is_clear = (np.abs(middles - middle) >= halves + half + GAP_PIXELS).any(axis=1)
            if np.delete(is_clear, row).all():
                right, down = (middle - points[row]).round().astype(int).tolist()
                placed[row] = Placed("\n".join(lines), (right, down))
                middles[row], halves[row] = middle, half
                return

    for row, label in enumerate(labels):
        settle(row, _lines(label.text), SIDES if label.aside else (*NUDGES, *SIDES))
    for row, label in enumerate(labels):
        if not label.aside and (lines := _lines(label.name)):
            settle(row, [label.text, *lines], NUDGES)
    return placed


def _choices(
    point: Pair, half: Pair, frame: Pair, in_view: bool, sides: Sequence[tuple[float, float]]
) -> Iterator[Pair]:
    """Where the middle of a label might stand: wholly inside the `frame` if its place is, or else outside."""
    for side in sides:
        middle = point + np.multiply(side, half + CLEARANCE_PIXELS)
        if in_view:
            yield np.clip(middle, half - frame + 1, frame - half - 1)
        elif (np.abs(middle) - half >= frame).any():
            yield middle


def _lines(text: str) -> list[str]:
    lines = textwrap.wrap(text, LINE_LETTERS, break_long_words=False)
    if len(lines) > MOST_LINES:
        lines[MOST_LINES - 1 :] = [f"{lines[MOST_LINES - 1].rstrip(' -,')}…"]
    return [line if len(line) <= MOST_LETTERS else f"{line[: MOST_LETTERS - 1]}…" for line in lines]


def _ems(line: str) -> float:
    """No less than the width of the line in bold Arial, in units of the font's size."""
    return sum(map(_em, line))


def _em(letter: str) -> float:
    if letter in "MWmw@%…—ÆŒæœ" or east_asian_width(letter) in "WF":
        return 1
    if letter in " !'(),-./:;Ifijlt":
        return 0.34
    return 0.78 if letter.isupper() or letter == "&" else 0.62
