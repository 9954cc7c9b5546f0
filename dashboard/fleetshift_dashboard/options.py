"""The library's messages name options of the commands. On a page, they name the controls that do the same."""

import re

CONTROLS = {
    "area": "Operating area",
    "chargers": "Chargers",
    "stations": "Stations",
    "fleet": "Fleet snapshot",
    "streets": "Street network",
    "searches": "App opens or searches",
    "weather": "Weather",
    "previous": "Earlier plan",
    "districts": "Districts",
    "osm": "OpenStreetMap extract",
    "column": "Columns",
    "unit": "Units",
    "timezone": "Time zone",
    "date-order": "Date order",
    "clock": "Clock",
    "swap-coordinates": "Latitude and longitude",
    "sheet": "Sheet",
    "encoding": "Encoding",
    "crs": "Coordinate system",
    "vehicle-type": "Vehicle type",
    "vehicle": "Vehicles",
    "at": "Shift starts",
}
_OPTION = rf"--({'|'.join(CONTROLS)})(?![\w-])"
_PLACEHOLDER = r"(?: FILE| [\w.]+=(?:NAME|UNIT))?"


def in_page_words(message: str) -> str:
    """`Give --timezone a name.` becomes `Set “Time zone” to a name.`"""
    message = message.replace(" or --no-swap-coordinates", "").replace(
        "`fleetshift inspect`", "The Data page"
    )
    message = re.sub(r"--column ([\w.]+)=(?= )", r"none for \1", message)
    message = re.sub(rf"({_OPTION} \S+?)(,| or) --\2(?= )", r"\1\3", message)
    return re.sub(rf"(?:\b([Gg]ive|with) )?{_OPTION}{_PLACEHOLDER}( (?=\w))?", _reworded, message)


def _reworded(match: re.Match[str]) -> str:
    verb, option, goes_on = match.groups("")
    control = f"“{CONTROLS[option]}”"
    if verb.lower() == "give":
        return f"{'Set' if verb == 'Give' else 'set'} {control}{goes_on and ' to '}"
    return f"{verb and 'under '}{control}{goes_on}"
