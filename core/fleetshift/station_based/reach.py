"""For a fleet without a list of stations: how many would bring its customers within a walk of one."""

from dataclasses import dataclass

from fleetshift.history.booking_day import bookings_by_day, typical_day
from fleetshift.history.city import City
from fleetshift.settings import Settings
from fleetshift.station_based.sites import nearest_station, station_sites

COUNTS = (10, 25, 50, 100, 150, 200)
WANTED_SHARE = 2 / 3
FEWEST_BOOKINGS_A_DAY = 10
"""No more stations are tried than could each expect this many."""
MOST_DOCKS, DOCKED_SHARE = 200, 0.8


@dataclass(frozen=True)
class Reach:
    shares: dict[int, float]
    """For each number of stations tried, the share of the bookings that start within a walk of one."""
    free_floating: bool
    """False if most bookings start at the same few spots, as those of a station-based fleet do."""

    @property
    def count(self) -> int:
        """The fewest stations that reach `WANTED_SHARE`, or else the most that the bookings could fill."""
        return max(self.shares)


def reach(city: City, settings: Settings) -> Reach:
    most = max(bookings_by_day(city)[typical_day(city)] // FEWEST_BOOKINGS_A_DAY, COUNTS[0])
    starts, shares = city.rentals[["start_lat", "start_lon"]], {}
    for count in (count for count in COUNTS if count <= most):
        sites = station_sites(city, settings.changed(stations={"count": count, "clustering": "k-medoids"}))
        _, metres = nearest_station(city, sites, starts["start_lat"], starts["start_lon"])
        shares[count] = float((metres <= settings.customers.walk_metres).mean())
        if shares[count] >= WANTED_SHARE:
            break
    visits = starts.value_counts()
    docks = visits[visits > 2].head(MOST_DOCKS)
    return Reach(shares, free_floating=docks.sum() < DOCKED_SHARE * len(starts))
