"""What a trial has shown so far, and how much longer a verdict needs."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import pandas as pd

from fleetshift.runtime.wording import counted
from fleetshift.simulation.intervals import Interval

POWER = 1.43
"""A gap of this many 95% margins is found four times in five."""
MOST_NIGHTS = 365


@dataclass(frozen=True)
class Effect:
    """Per planned move, whether or not the crew made it."""

    gain: Interval
    """The fleet's extra revenue: `fares`, and the modelled worth of the cars that those trips take along."""
    bookings: Interval
    """Measured around both ends, less the trips that end there."""
    fares: Interval
    """Those bookings, at the mean fares there."""


@dataclass(frozen=True, eq=False)
class Trial:
    moves: pd.DataFrame
    """Every move that was in a draw, as first planned, with shift, share, held_back, carried_out, judged."""
    effect: Effect | None
    """None while too few moves can be judged."""
    hours: int
    currency: str

    @property
    def held_back(self) -> int:
        return int(self.moves["held_back"].sum())

    @property
    def moved(self) -> int:
        """The moves that were given to the crew."""
        return len(self.moves) - self.held_back

    @property
    def carried_out(self) -> int:
        """Those of them that are known to be done."""
        return int((self.moves["carried_out"] & ~self.moves["held_back"]).sum())

    @property
    def nights(self) -> int:
        """Those that are judged."""
        return int(self._judged["shift"].nunique())

    @property
    def promised(self) -> float:
        """The plans' extra revenue per move that is judged."""
        return float(self._judged["extra_revenue"].mean())

    @property
    def cost(self) -> float:
        """Likewise its wages, kilometres and share of the day tickets."""
        return float(self._judged["cost"].mean())

    @property
    def pays(self) -> bool | None:
        """None while the range holds the cost."""
        if self.effect is None or self.effect.gain.low <= self.cost <= self.effect.gain.high:
            return None
        return self.effect.gain.low > self.cost

    @property
    def more_nights(self) -> int | None:
        """About how many a verdict needs, if moves earn what was promised or, once that is refuted, what
        they seem to. None without a range, or if it would take more than a year."""
        if self.effect is None or self.pays is not None:
            return None if self.effect is None else 0
        gain = self.effect.gain
        gap = abs((self.promised if gain.low <= self.promised <= gain.high else gain.mean) - self.cost)
        more = self.nights * ((POWER * (gain.high - gain.mean) / max(gap, 1e-6)) ** 2 - 1)
        return max(ceil(more), 1) if more <= MOST_NIGHTS else None

    @property
    def headline(self) -> str:
        if self.moves.empty:
            return "No trial has begun."
        groups = (
            f"The trial has {counted(self.moved, 'move')} given to the crew and {self.held_back:,} held back."
        )
        if self.effect is None:
            return f"{groups} Too few can be judged yet: each needs {self.hours} hours of later bookings."
        gain = self.effect.gain
        if 2 * self.carried_out < self.moved:
            groups += " Most are not known to be done, and count all the same."
        return (
            f"{groups} A planned move brought the fleet about {gain.mean:,.0f} {self.currency} (95% range "
            f"{gain.low:,.0f} to {gain.high:,.0f}), where {self.promised:,.0f} was promised and a move costs "
            f"{self.cost:,.0f}. {self.verdict}"
        )

    @property
    def verdict(self) -> str:
        if self.pays is not None:
            return "Moving cars pays." if self.pays else "The planned moves have not earned their cost."
        if self.more_nights is None:
            return "No verdict is in sight at this pace."
        return f"A verdict needs about {counted(self.more_nights, 'more night')}."

    def summary(self) -> dict[str, Any]:
        """Money is per planned move, and None while too few can be judged."""
        figures = dict.fromkeys(
            ["gain", "gain_low", "gain_high", "measured", "modelled", "promised", "cost"], 0.0
        )
        if effect := self.effect:
            parts = {"measured": effect.fares.mean, "modelled": effect.gain.mean - effect.fares.mean}
            figures = {**effect.gain.columns("gain"), **parts, "promised": self.promised, "cost": self.cost}
        return {
            "moved": self.moved,
            "held_back": self.held_back,
            "carried_out": self.carried_out,
            "judged": len(self._judged),
            "nights": self.nights,
            **{name: round(figure, 2) if self.effect else None for name, figure in figures.items()},
            "more_nights": self.more_nights,
            "verdict": self.headline,
        }

    @property
    def _judged(self) -> pd.DataFrame:
        return self.moves[self.moves["judged"]]


NO_TRIAL = Trial(
    pd.DataFrame(columns=["held_back", "carried_out", "judged", "shift"], dtype=bool), None, 0, ""
)
