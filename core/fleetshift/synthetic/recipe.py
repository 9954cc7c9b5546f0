"""The choices that make one generated city."""

from dataclasses import dataclass, field

from fleetshift.customers.choice import Choice


@dataclass(frozen=True)
class Recipe:
    """The same recipe always gives the same city."""

    seed: int = 0
    """Decides the map, the districts and every customer."""
    cars: int = 400
    days: int = 28
    """The history begins on a Wednesday in April. Up to 200 days it spans no change of clocks."""
    radius_km: float = 5.0
    """The mean radius of the area, without the airport. At least 1.5."""
    requests_per_car: float = 7.0
    """Customers per car and weekday, whether or not they find one."""
    commuting: float = 0.6
    """From 0, where every hour has the same map, to 1, where rush-hour trips are all commutes."""
    drift: float = 0.3
    """At 0 a district draws about as many trips as it sends. The higher, the more cars pile up in some."""
    choice: Choice = field(default_factory=lambda: Choice.around(500))
    electric_share: float = 0.3
    airport: bool = True
