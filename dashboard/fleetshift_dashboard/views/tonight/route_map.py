"""The map of moves and routes over hot and cold hexagons."""

import pandas as pd

from fleetshift.pages.tonight import Planned
from fleetshift_dashboard import colours, formats, screen, state
from fleetshift_dashboard.maps import canvas, layers
from fleetshift_dashboard.maps.layers import Key, Layer
from fleetshift_dashboard.views.tonight import wording

HEAT = {
    "hot": Key("Hot: cars are booked soon", colours.faded(colours.SHORTAGE, 0.36)),
    "cold": Key("Cold: cars stand idle", colours.faded(colours.SURPLUS, 0.33)),
}
CLOSED = Key("Closed zone", colours.faded(colours.NEUTRAL, 0.45))


def show(planned: Planned, tasks: pd.DataFrame, share: float) -> None:
    """`tasks` are those of one worker or of all. One worker's stops are numbered."""
    rows = wording.rows(tasks)
    shades, tips = [wording.colour(task) for task in rows], [wording.tip(task) for task in rows]
    numbered = tasks["worker"].nunique() == 1
    kinds = [Key("Move", colours.staff(), "line"), Key("Recharge, refuel or unplug", colours.SERVICE, "line")]
    names = layers.zone_names(ids_only=screen.is_narrow())
    legs = [
        _ways_between_cars(tasks),
        layers.arrows(tasks, shades, tips, [key for key in kinds if key.colour in shades], width=2),
    ]
    drawn = [
        _hexagons(planned.hexagons),
        _zones(planned),
        *([names, *legs] if numbered else [*legs, names]),  # A whole crew's arrows would bury the names.
        layers.points(tasks["from_lat"], tasks["from_lon"], shades, tips, radius=10 if numbered else 4),
    ]
    if numbered:
        drawn.append(layers.labels(tasks["from_lat"], tasks["from_lon"], tasks["stop"], colours.paper()))
    if depot := planned.plan.settings.crew.depot:
        drawn.append(
            layers.points(
                depot[:1], depot[1:], colours.BRAND, "Depot", [Key("Depot", colours.BRAND, "dot")], 8
            )
        )
    canvas.show(
        drawn,
        "Moves and routes over hot and cold hexagons",
        whole_city=not numbered,
        share=share,
        height=500,
    )


def _hexagons(cells: pd.DataFrame) -> Layer:
    tips = [
        f"{where}\n{category.capitalize()} for its zone\n"
        f"A car waits about {formats.duration(idle)} for a customer"
        for category, where, idle in cells[["category", "where", "idle_minutes"]].to_numpy()
    ]
    fills = [str(HEAT[category].colour) for category in cells["category"]]
    return layers.hexagons(cells, fills, tips, list(HEAT.values()))


def _zones(planned: Planned) -> Layer:
    rules = planned.plan.settings.zones
    closed = state.ground().zones["zone"].isin([*rules.closed_to_pickups, *rules.closed_to_dropoffs])
    fills = [str(CLOSED.colour) if is_closed else colours.CLEAR for is_closed in closed]
    return layers.zones(fills, keys=[CLOSED] if closed.any() else [])


def _ways_between_cars(tasks: pd.DataFrame) -> Layer:
    ends = {"last_lat": "from_lat", "last_lon": "from_lon", "from_lat": "to_lat", "from_lon": "to_lon"}
    legs = tasks[list(ends)].rename(columns=ends).dropna()
    key = Key("Way to the next car", colours.faded(colours.staff(), 0.55), "dashes")
    return layers.dashes(legs, str(key.colour), keys=[key] if len(legs) else [])
