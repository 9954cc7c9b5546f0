"""Discounts for customers who shift their trip."""

from pydantic import Field

from fleetshift.settings.section import Section


class Offers(Section):
    """Incentives."""

    discount: float = Field(default=0.33, ge=0, le=1)
    """Share of the fare that a customer saves by accepting an offer."""
    acceptance: float = Field(default=0.3, ge=0, le=1)
    """Share of offers that customers accept."""
    extra_walk_metres: float = Field(default=450, ge=0, le=800)
    """The longest extra walk that an offer asks for. The default reaches the neighbouring hexagons."""
