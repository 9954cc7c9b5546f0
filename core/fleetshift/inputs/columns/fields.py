"""The table of fields. It drives the reader, the Data page's column picker and the documentation."""

from dataclasses import dataclass, replace
from typing import Literal

from fleetshift.settings.reading import Unit

Content = Literal[
    "time",
    "date",
    "coordinate",
    "point",
    "line",
    "number",
    "measure",
    "length",
    "flag",
    "engine",
    "code",
    "text",
    "any",
]

TIME_UNITS: tuple[Unit, ...] = ("hours", "minutes", "seconds", "milliseconds")
DISTANCE_UNITS: tuple[Unit, ...] = ("km", "miles", "metres")
_LEVEL_UNITS: tuple[Unit, ...] = ("percent", "fraction")


@dataclass(frozen=True)
class Field:
    """Something that a column can hold."""

    name: str
    label: str
    content: Content
    """What the values must look like for the column to be taken unasked."""
    names: str
    """Its names, as concepts of the vocabulary. Commas part equal names; semicolons lead to weaker ones."""
    also: str = ""
    """Further concepts that the name may hold."""
    required: bool = False
    """It must be given, by this column or by the fields that can stand in for it."""
    units: tuple[Unit, ...] = ()
    never: str = ""
    """Concepts that rule a name out, although any other field's name may hold them."""
    spellings: tuple[str, ...] = ()
    """In the place of `names`, for words outside the vocabulary: patterns of the whole name, best first."""


_MEASURED = (
    r"(daily|hourly|day|total|sum|amount|air|2 ?m|0 1|deg\w*|tenths?|of|"
    r"in|inch\w*|mm|[cfk]|celsius|fahrenheit|kelvin)"
)
_TEMPERATURE = r"(t|temp|temperatur[ae]?|lufttemperatur|temperatuur)"


def _measure(name: str, label: str, *spellings: str, units: tuple[Unit, ...] = ()) -> Field:
    """A column of weather, whose name may also say how and in which unit it was measured."""
    patterns = tuple(rf"({_MEASURED} )*({each})( {_MEASURED})*" for each in spellings)
    return Field(name, label, "measure", "", units=units, spellings=patterns)


def _temperature(which: str, codes: str) -> str:
    return rf"({which}) ?(air )?{_TEMPERATURE}|{_TEMPERATURE}( 2 ?m)? ?({which})|{codes}"


def _time(side: str, weaker: str = "") -> tuple[Field, ...]:
    named, also = f"{side} time, {side} date, {side}", "time date seconds milliseconds"
    day = "; date" if side == "start" else ""
    return (
        Field(f"{side}_time", f"{side.title()} time", "time", named + weaker, also, required=True),
        Field(f"{side}_date", f"{side.title()} date, if apart from the time", "date", named + day, also),
    )


def _place(side: str = "", also: str = "") -> tuple[Field, ...]:
    prefix, also = side and f"{side}_", f"place station {also}"

    def label(text: str) -> str:
        return f"{side} {text}".strip().capitalize()

    also_lat, also_lon = (f"{also} {axis}" + " unknown" * (not side) for axis in "yx")
    return (
        Field(
            f"{prefix}lat", label("latitude"), "coordinate", f"{side} lat; {side} y", also_lat, required=True
        ),
        Field(
            f"{prefix}lon", label("longitude"), "coordinate", f"{side} lon; {side} x", also_lon, required=True
        ),
        Field(
            f"{prefix}position",
            label("position in one column"),
            "point",
            f"{side} place, {side} latlon, {side} lat lon" + (side and f", {side}"),
            f"{also} latlon unknown",
        ),
    )


def _end_details(side: str) -> tuple[Field, ...]:
    title, levels = side.title(), f"{side} level, {side} fuel, {side} battery, {side} charge"
    if side == "end":
        levels += "; level, fuel level, battery, charge level, fuel percent"
    return (
        Field(f"{side}_station", f"{title} station id", "code", f"{side} station, {side} place", "id place"),
        Field(f"{side}_station_name", f"{title} station name", "text", f"{side} station", "name place"),
        Field(
            f"{side}_address",
            f"{title} address",
            "text",
            f"{side} address; {side} place, {side}",
            "name place",
        ),
        Field(
            f"{side}_level",
            f"Fuel or battery at the {side}",
            "number",
            levels,
            "level fuel battery charge status",
            units=_LEVEL_UNITS,
        ),
    )


def _minutes(name: str, label: str, concept: str) -> Field:
    names = ", ".join(
        f"{each} {word}" for each in concept.split() for word in ("duration", "time", *TIME_UNITS)
    )
    return Field(name, label, "length", names, "duration time", units=TIME_UNITS)


_VEHICLE = "vehicle id; plate; vehicle, vehicle name; vin"
_ELECTRIC = Field(
    "electric",
    "Electric or not",
    "engine",
    "electric; engine, fuel type, fuel; vehicle type, type",
    "type id unknown",
)
_ADDRESS = (
    Field("address", "Address", "text", "address; place", "place station name parking unknown"),
    Field("house_number", "House number", "any", "house, address id", "id house address"),
)

FIELDS: dict[str, tuple[Field, ...]] = {
    "bookings": (
        Field("vehicle_id", "Vehicle", "any", _VEHICLE, "id"),
        *_time("start", "; time, date; search time, search date, search"),
        *_time("end", ", done time, done date"),
        Field(
            "duration",
            "Duration, in place of the end time",
            "length",
            "duration; minutes, seconds, hours, trip time",
            "time metres unknown",
            units=TIME_UNITS,
        ),
        *_place("start"),
        *_place("end"),
        Field("route", "Both ends in one column", "line", "route, start end, place", "place unknown"),
        *_end_details("start"),
        *_end_details("end"),
        Field(
            "revenue",
            "Revenue",
            "number",
            "revenue; price; charge",
            "price charge end",
            units=("whole", "cents"),
        ),
        _minutes("driving_minutes", "Time driven", "driving"),
        _minutes("parking_minutes", "Time parked", "parking idle"),
        Field(
            "distance_km",
            "Distance",
            "number",
            "distance; km, miles, metres",
            "driving route",
            units=DISTANCE_UNITS,
        ),
        _ELECTRIC,
        Field("status", "Status", "text", "status", "end name"),
        Field("trip_type", "Kind of trip", "text", "trip type, booking type, reservation type; type", "name"),
        Field("customer_type", "Kind of customer", "text", "customer type", "name"),
        Field("staff", "Staff move (yes or no)", "flag", "staff", "customer"),
        Field("cancelled", "Cancelled (yes, or when)", "any", "cancelled", "time date"),
        Field("priority", "Priority", "any", "priority", "customer"),
        Field("booking_id", "Booking number", "any", "trip id, booking id, reservation id; id"),
    ),
    "fleet": (
        Field("vehicle_id", "Vehicle", "any", f"{_VEHICLE}; id; name", "id", required=True),
        *_place(also="parking idle"),
        Field("station", "Station, in place of a position", "any", "station id; station", "name"),
        Field(
            "battery",
            "Battery level",
            "number",
            "battery, charge, plugged level",
            "level charge status",
            units=_LEVEL_UNITS,
        ),
        Field(
            "level",
            "Fuel or battery level",
            "number",
            "level, fuel",
            "level battery engine",
            units=_LEVEL_UNITS,
        ),
        _ELECTRIC,
        Field("plugged_in", "Plugged in", "any", "plugged", "status station electric"),
        Field("idle_since", "Parked since", "time", "idle, parking; end", "time date start parking"),
        Field(
            "taken_at",
            "Time of the snapshot",
            "time",
            "snapshot; updated; time",
            "time date place seconds milliseconds",
            never="trip booking reservation planned",
        ),
        *_ADDRESS,
        Field("available", "Available (yes or no)", "flag", "available; status"),
        Field("status", "Status", "any", "status; available", "available name"),
        Field("reserved", "Reserved or rented (yes or no)", "flag", "reserved"),
        Field("disabled", "Out of service (yes or no)", "flag", "disabled"),
    ),
    "chargers": (
        *_place(also="plugged"),
        Field("points", "Charging points", "number", "points; capacity, count", "count plugged charge"),
        *_ADDRESS,
        Field("name", "Name, in place of an address", "text", "name, station", "station plugged"),
    ),
    "stations": (
        Field("station_id", "Station id", "code", "station id; id, station, place id"),
        Field("name", "Name", "any", "station name, name; station, place name, address"),
        *_place(also="end"),
        Field("capacity", "Spaces", "number", "capacity", "count id station parking unknown"),
    ),
    "searches": (
        Field("time", "Time", "time", "time, date, search", "time date search start", required=True),
        Field("date", "Date, if apart from the time", "date", "date", "search start"),
        *_place(also="search customer start"),
    ),
    "weather": (
        Field(
            "date", "Date, with or without a time", "date", "date; time", "time date unknown", required=True
        ),
        Field("time", "Time, if apart from the date", "time", "time"),
        _measure(
            "rain",
            "Rain",
            r"prcp|prec|precip|precipitations?|precipitacion|precipitazioni|niederschlag\w*|neerslag|opady?|rsk",
            r"rain|rainfall|regen|pluie|lluvia|pioggia|chuva|rr|rs|r1",
            units=("mm", "inches", "tenths"),
        ),
        _measure(
            "temperature",
            "Temperature",
            _temperature("mean|avg|average|mittel|mittlere|media|moyenne", "tmk|tg|tm|tmed"),
            rf"{_TEMPERATURE}|tt tu|t2m|dry bulb temperature",
            units=("celsius", "fahrenheit", "kelvin", "tenths"),
        ),
        _measure("lowest", "Lowest temperature", _temperature("min|minimum|minima|low", "tnk|tn"), "min|low"),
        _measure(
            "highest", "Highest temperature", _temperature("max|maximum|maxima|high", "txk|tx"), "max|high"
        ),
        Field(
            "station",
            "Weather station",
            "any",
            "",
            spellings=(
                r"(weather )?(stations?|location|site)( id| name)?",
                r"zip( ?code)?|post(al )?code|city|name",
            ),
        ),
    ),
    "previous": (
        Field("vehicle_id", "Vehicle", "any", _VEHICLE, "id", required=True),
        *_place("start")[:2],
        *_place("end")[:2],
        Field("done", "Done (yes or no)", "any", "done; status"),
    ),
    "districts": (Field("name", "District name", "any", "name", required=True),),
    "nodes": (Field("node_id", "Node", "any", "node id; node, id", required=True), *_place(also="node")),
    "edges": (
        Field("source", "From node", "any", "start node; start; start id", "id", required=True),
        Field("target", "To node", "any", "end node; end; end id", "id", required=True),
        Field("metres", "Length", "number", "distance, metres, km", units=DISTANCE_UNITS),
        Field(
            "seconds",
            "Driving time",
            "number",
            "time, duration, seconds, minutes",
            "driving",
            units=TIME_UNITS,
        ),
        Field("speed", "Speed in km/h", "number", "speed", "km hours"),
        Field("oneway", "One way (yes or no)", "flag", "oneway"),
    ),
}
"""The fields of each kind of table. A column goes to the first field that it fits."""

_VEHICLES = r"(e ?)?(bikes|bicycles|vehicles|cars|scooters|velos|fahrzeuge|rader|raeder|bicis|fietsen|rowery)"
_ON_OFFER = r"(available|avail|free|disponibles|freie?|verfue?gbare?|libres)"
FIELDS["log"] = (
    Field(
        "count",
        "Free vehicles at the station",
        "number",
        "",
        spellings=(
            rf"(.* )?(num|nb|anzahl)? ?({_VEHICLES} ?{_ON_OFFER}|{_ON_OFFER} ?{_VEHICLES})( to rent)?",
            rf"((num|number|n|nb|anzahl)( of)? ?)?{_VEHICLES}( count)?|(bike|vehicle|car) count|stock",
        ),
    ),
    Field("time", "Time of the poll", "time", "snapshot; time; updated; date", "time date seconds", True),
    Field("date", "Date, if apart from the time", "date", "date", "snapshot"),
    Field("range", "Range left", "number", "", spellings=(r"(?!.*max)(.* )?(range|reichweite)( .*)?",)),
    *(
        replace(field, required=False) if field.name == "vehicle_id" else field
        for field in FIELDS["fleet"]
        if field.name not in ("plugged_in", "idle_since", "taken_at")
    ),
)


def setting_key(kind: str, field: str) -> str:
    """How `Reading.columns` and `Reading.units` name a field."""
    return field if kind == "bookings" else f"{kind}.{field}"
