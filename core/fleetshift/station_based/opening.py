"""The strategy and the number of sites that the Stations page starts from."""

from dataclasses import dataclass

from fleetshift.history.city import City
from fleetshift.settings import Settings
from fleetshift.station_based.reach import reach

FIRST_STRATEGY = "look-ahead"
"""It starts the cars where they stood. The command's default places them with hindsight, which leaves
staff little to do."""


@dataclass(frozen=True)
class Opening:
    count: int | None = None
    """The number of stations that suits the bookings, if none are listed."""
    sentence: str = ""
    """What stations would mean for such a fleet."""

    def settings(self, stated: Settings) -> Settings:
        """With the page's own choices wherever none was made."""
        own = {"strategy": FIRST_STRATEGY} | ({"count": self.count} if self.count else {})
        return stated.changed(stations=own | stated.stations.model_dump(exclude_unset=True))


def opening(city: City, settings: Settings) -> Opening:
    if city.inputs.stations is not None:
        return Opening()
    city.bookings.require_trips()
    found, walk = reach(city, settings), settings.customers.walk_metres
    count, fewest = found.count, min(found.shares)
    figures = f"With {count} sites, {found.shares[count]:.0%} of bookings start within {walk:,.0f} m of one"
    if fewest < count:
        figures += f"; with {fewest}, only {found.shares[fewest]:.0%}"
    start = (
        "This fleet is free-floating, so the page tries out how it would fare with stations."
        if found.free_floating
        else "This fleet seems to have stations. Add their list on the Data page; until then sites are tried."
    )
    return Opening(count, f"{start} {figures}.")
