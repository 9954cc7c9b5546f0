"""The map of moves and routes over hot and cold hexagons."""

import pandas as pd

from fleetshift.history.categories import COLD, HOT
from fleetshift_dashboard import colours, formats
from fleetshift_dashboard.maps import canvas, layers
from fleetshift_dashboard.maps.layers import Key, Layer
from fleetshift_dashboard.views.tonight import wording
from fleetshift_dashboard.views.tonight.shift import Shift

HEAT = {
    HOT: Key("Hot: cars are booked soon", colours.faded(colours.SHORTAGE, 0.36)),
    COLD: Key("Cold: cars stand idle", colours.faded(colours.SURPLUS, 0.33)),
}
CLOSED = Key("Closed zone", colours.faded(colours.NEUTRAL, 0.45))


def show(shift: Shift, tasks: pd.DataFrame, share: float) -> None:
    """`tasks` are those of one worker or of all. One worker's stops are numbered."""
    rows = wording.rows(tasks)
    shades, tips = [wording.colour(task) for task in rows], [wording.tip(task) for task in rows]
    numbered = tasks["worker"].nunique() == 1
    kinds = [Key("Move", colours.staff(), "line"), Key("Recharge, refuel or unplug", colours.SERVICE, "line")]
    drawn = [
        _hexagons(shift),
        _zones(shift),
        layers.zone_names(shift.city),
        _ways_between_cars(shift, tasks),
        layers.arrows(tasks, shades, tips, [key for key in kinds if key.colour in shades], width=2),
        layers.points(tasks["from_lat"], tasks["from_lon"], shades, tips, radius=10 if numbered else 4),
    ]
    if numbered:
        drawn.append(layers.labels(tasks["from_lat"], tasks["from_lon"], tasks["stop"], colours.paper()))
    if depot := shift.plan.settings.crew.depot:
        drawn.append(
            layers.points(
                depot[:1], depot[1:], colours.BRAND, "Depot", [Key("Depot", colours.BRAND, "dot")], 8
            )
        )
    canvas.show(
        drawn,
        "Moves and routes over hot and cold hexagons",
        city=None if numbered else shift.city,
        share=share,
        height=500,
    )


def _hexagons(shift: Shift) -> Layer:
    statistics = shift.statistics.cells
    statistics = statistics[statistics["category"].isin(HEAT)]
    cells, names = shift.city.cells.loc[statistics.index], shift.city.zones["zone"].to_numpy()
    tips = [
        f"{category.capitalize()} for zone {zone}\nA car waits about {formats.duration(idle)} for a customer"
        for category, zone, idle in zip(
            statistics["category"], names[cells["zone"]], statistics["idle_minutes"], strict=True
        )
    ]
    fills = [str(HEAT[category].colour) for category in statistics["category"]]
    return layers.hexagons(cells, fills, tips, list(HEAT.values()))


def _zones(shift: Shift) -> Layer:
    rules = shift.plan.settings.zones
    closed = shift.city.zones["zone"].isin([*rules.closed_to_pickups, *rules.closed_to_dropoffs])
    fills = [str(CLOSED.colour) if is_closed else colours.CLEAR for is_closed in closed]
    return layers.zones(shift.city, fills, keys=[CLOSED] if closed.any() else [])


def _ways_between_cars(shift: Shift, tasks: pd.DataFrame) -> Layer:
    left_at = tasks.groupby("worker")[["to_lat", "to_lon"]].shift()
    if depot := shift.plan.settings.crew.depot:
        left_at = left_at.fillna({"to_lat": depot[0], "to_lon": depot[1]})
    legs = pd.DataFrame(
        {
            "from_lat": left_at["to_lat"],
            "from_lon": left_at["to_lon"],
            "to_lat": tasks["from_lat"],
            "to_lon": tasks["from_lon"],
        }
    ).dropna()
    key = Key("Way to the next car", colours.faded(colours.staff(), 0.55), "dashes")
    return layers.dashes(legs, str(key.colour), keys=[key] if len(legs) else [])
