"""The strategies that are compared, and the sizes of fleet and demand at which."""

from dataclasses import dataclass
from typing import NamedTuple

from fleetshift.domain.offers import Offer


@dataclass(frozen=True)
class Strategy:
    """`name` stands in JSON and CSV, and `label` on pages."""

    name: str
    label: str
    kinds: tuple[Offer, ...] = ()
    staff: bool = False

    def includes(self, other: "Strategy") -> bool:
        """Whether this one may do all that the other may."""
        return set(self.kinds) >= set(other.kinds) and self.staff >= other.staff


NO_OFFERS = Strategy("none", "No offers")
SINGLE_KINDS = tuple(Strategy(offer.name.lower(), offer.label, (offer,)) for offer in Offer)
ANY_OFFER = Strategy("any", "All four offers", tuple(Offer))
STAFF_ONLY = Strategy("staff_only", "Staff only", staff=True)
HYBRID = Strategy("hybrid", "Staff and offers", (Offer.ORIGIN, Offer.DESTINATION), staff=True)
STRATEGIES = (NO_OFFERS, *SINGLE_KINDS, ANY_OFFER, STAFF_ONLY, HYBRID)


class Size(NamedTuple):
    """Multiples of today's fleet and demand."""

    fleet: float = 1.0
    demand: float = 1.0


TODAY = Size()
