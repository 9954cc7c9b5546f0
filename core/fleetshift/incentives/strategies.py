"""The strategies that are compared, and the sizes of fleet and demand at which."""

from dataclasses import dataclass
from typing import NamedTuple

from fleetshift.incentives.schiffer.pose import Change


@dataclass(frozen=True)
class Strategy:
    """`name` stands in JSON and CSV, and `label` on pages."""

    name: str
    label: str
    changes: tuple[Change, ...] = ()
    staff: bool = False

    def includes(self, other: "Strategy") -> bool:
        """Whether this one may do all that the other may."""
        return set(self.changes) >= set(other.changes) and self.staff >= other.staff


NO_OFFERS = Strategy("none", "No offers")
SINGLE_KINDS = (
    Strategy("start", "Start later", (Change.START,)),
    Strategy("arrival", "Arrive earlier", (Change.ARRIVAL,)),
    Strategy("origin", "Walk to another car", (Change.ORIGIN,)),
    Strategy("destination", "Drop off nearby", (Change.DESTINATION,)),
)
ANY_OFFER = Strategy("any", "Any of the four", tuple(Change))
STAFF_ONLY = Strategy("staff_only", "Staff only", staff=True)
HYBRID = Strategy("hybrid", "Staff and offers", (Change.ORIGIN, Change.DESTINATION), staff=True)
STRATEGIES = (NO_OFFERS, *SINGLE_KINDS, ANY_OFFER, STAFF_ONLY, HYBRID)


class Size(NamedTuple):
    """Multiples of today's fleet and demand."""

    fleet: float = 1.0
    demand: float = 1.0


TODAY = Size()
