"""One palette, after Okabe and Ito, which colour-blind readers can tell apart. A colour keeps its meaning."""

from itertools import pairwise

from fleetshift_dashboard import screen

BRAND = "#11897f"
"""Buttons, and whatever the manager has chosen: the current plan, the selected zone."""
SHORTAGE = "#d55e00"
"""Too few cars: short zones, hot hexagons, missed demand, empty stations."""
SURPLUS = "#2f8fd0"
"""Too many cars: surplus zones, cold hexagons, idle time, full stations."""
NEUTRAL = "#8b95a1"
"""Neither: balanced zones, doing nothing, baselines, context."""
MONEY = "#009e73"
"""Revenue and profit."""
TRIPS = "#8467c9"
"""Bookings, and customers served."""
OFFERS = "#cc79a7"
"""Discounts, and the trips that they shift."""
SERVICE = "#e6a800"
"""Recharging, refuelling, unplugging and chargers."""
CLEAR = "#00000000"
INK, CHALK = "#1c2733", "#eef2f6"
LIGHT, DARK = "#ffffff", "#0f151b"


def staff() -> str:
    """The crew and its moves: the colour of the text, so dark on a light page and light on a dark one."""
    return CHALK if screen.is_dark() else INK


def paper() -> str:
    """The page's background."""
    return DARK if screen.is_dark() else LIGHT


def rgba(colour: str, opacity: float = 1.0) -> list[int]:
    """A colour as maps take it. `colour` is #rrggbb, or #rrggbbaa as `faded` returns it."""
    channels = [int(colour[first:last], 16) for first, last in pairwise(range(1, len(colour) + 1, 2))]
    red, green, blue, alpha = (*channels, 255)[:4]
    return [red, green, blue, round(alpha * opacity)]


def faded(colour: str, opacity: float) -> str:
    """A see-through form of a colour, for maps."""
    return "#" + "".join(f"{channel:02x}" for channel in rgba(colour, opacity))
