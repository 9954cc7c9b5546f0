"""A city's geographies as parking rules. Their type and name stand outside their GeoJSON."""

import re
from collections.abc import Iterator

from fleetshift.geography.parking import Parking, Rule
from fleetshift.inputs.drawing import Drawing, Zone
from fleetshift.inputs.kinds.zone_labels import is_forbidden
from fleetshift.inputs.values.cells import phrase

_AREAS = (r"operati|(service|business|market) (area|zone)", r"(municipal|city) (bound|limit)", r"boundary")
"""What may stand for the operating area, the better first."""


def is_geography(zone: Zone) -> bool:
    return "geography_id" in zone.facts or "geography_type" in zone.facts


def geography_rules(drawing: Drawing, zones: list[Zone]) -> Iterator[Rule]:
    """The bans, and then the operating area. Districts, slow zones and the like restrict no parking."""
    banned = [zone for zone in zones if is_forbidden(zone.facts)]
    others = [zone for zone in zones if zone not in banned]
    kinds = ([zone for zone in others if re.search(words, _label(zone))] for words in _AREAS)
    areas = next(filter(None, kinds), [zone for zone in others if not zone.facts.get("geography_type")])
    if passed_over := [zone for zone in others if zone not in areas]:
        names = ", ".join(list(dict.fromkeys(f"'{zone.facts.get('name')}'" for zone in passed_over))[:5])
        drawing.note(f"passed over as neither the operating area nor a ban: {names}.")
    for parking, group in ((Parking.NOWHERE, banned), (Parking.ANYWHERE, areas)):
        for zone in group:
            start, end = drawing.period(_effective(zone), zone.facts.get("retire_date"))
            successors = [each for each in zones if zone.facts.get("geography_id") in _replaced(each)]
            end = min([end, *(drawing.period(_effective(each), None)[0] for each in successors)])
            yield Rule(zone.shape, parking, (), start, end)


def _label(zone: Zone) -> str:
    return phrase(f"{zone.facts.get('geography_type')} {zone.facts.get('name')}")


def _effective(zone: Zone) -> object:
    return zone.facts.get("effective_date")


def _replaced(zone: Zone) -> list[object]:
    earlier = zone.facts.get("prev_geographies")
    return earlier if isinstance(earlier, list) else []
