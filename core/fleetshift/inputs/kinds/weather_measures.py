"""Rain in millimetres and temperature in °C, from whatever units a weather service wrote."""

import re

import pandas as pd

from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.times import zone_city
from fleetshift.inputs.values.cells import phrase
from fleetshift.inputs.values.numbers import Numbers, numbers
from fleetshift.settings.reading import Unit

_TEMPERATURES = ("temperature", "lowest", "highest")
_MISSING = [-9999, -999.9, -999, -99.9, 99.99, 999.9, 9999, 9999.9]
_UNIT_IN_CELL = r"(?i)\s*(?:mm|in|inch|inches|[°º]?\s?[cfk])$"
_SIGNS: dict[Unit, str] = {
    "tenths": r"tenths?|0 1 ?(mm|c)",
    "mm": r"mm|millimet\w+",
    "inches": r"in$|inch|inches",
    "celsius": r"(deg)?c|celsius",
    "fahrenheit": r"(deg)?f|fahrenheit",
    "kelvin": r"k|kelvin",
}
_TO_MM: dict[Unit, float] = {"mm": 1, "inches": 25.4, "tenths": 0.1}
_TO_CELSIUS: dict[Unit, tuple[float, float]] = {
    "celsius": (0, 1),
    "fahrenheit": (32, 5 / 9),
    "kelvin": (273.15, 1),
    "tenths": (0, 0.1),
}
"""What the unit calls 0 °C, and the size of its degree."""
TRACE_MM = 0.05


def rain_and_temperature(columns: MappedTable, timezone: str) -> pd.DataFrame:
    """`rain_mm` and `temperature_c` of each row. Without a mean, it is halfway from lowest to highest."""
    trace = columns.cells("rain").str.fullmatch(r"(?i)t|tr|trace")
    rain = _values(columns, "rain", trace)
    mean, lowest, highest = (_values(columns, field) for field in _TEMPERATURES)
    temperature = mean.fillna((lowest + highest) / 2)
    rain_unit = _stated_unit(columns, "rain", ("rain",))
    degrees = _stated_unit(columns, "temperature", _TEMPERATURES)
    city = zone_city(timezone)
    in_hundredths = ((rain * 10).round(6) % 1 > 0).any() and rain.max() < 15
    american = rain_unit == "inches" or bool(
        not rain_unit and in_hundredths and city and city.country == "US"
    )
    if not degrees:
        whole = all((values.dropna() % 1 == 0).all() for values in (rain, mean, lowest, highest))
        degrees = _likely_degrees(temperature, rain, whole=whole, american=american)
        _note_guess(columns, "temperature", temperature, degrees)
    if not rain_unit:
        imperial = degrees == "fahrenheit" and rain.max() < 25 if temperature.notna().any() else american
        rain_unit = "tenths" if degrees == "tenths" else "inches" if imperial else "mm"
        _note_guess(columns, "rain", rain, rain_unit)
    zero, degree = _TO_CELSIUS[degrees]
    rain, temperature = (rain * _TO_MM[rain_unit]).mask(trace, TRACE_MM), (temperature - zero) * degree
    return pd.DataFrame(
        {
            "rain_mm": _possible(columns, "rain", rain, 0, 1000),
            "temperature_c": _possible(columns, "temperature", temperature, -70, 60),
        }
    )


def _values(columns: MappedTable, field: str, trace: "pd.Series[bool] | None" = None) -> Numbers:
    cells = columns.cells(field).str.replace(_UNIT_IN_CELL, "", regex=True)
    cells = cells if trace is None else cells.mask(trace, "0")
    values = columns.counted(field, numbers(cells, columns.decimal_mark))
    return values.mask(values.isin(_MISSING))


def _stated_unit(columns: MappedTable, measure: str, fields: tuple[str, ...]) -> Unit | None:
    """The unit that the user, a column's name or its cells give."""
    samples = [columns.sample(field) for field in fields if field in columns]
    names = [phrase(sample.name.replace("℃", " c").replace("℉", " f")) for sample in samples]
    names += [
        found[0].lower()
        for each in samples
        for cell in each.values
        if (found := re.search(_UNIT_IN_CELL, cell))
    ]
    units = [unit for unit in _SIGNS if unit in columns.fields[measure].units]
    stated = (unit for name in names for unit in units if re.search(rf"\b({_SIGNS[unit]})\b", name))
    return columns.chosen_unit(measure) or next(stated, None)


def _likely_degrees(temperature: Numbers, rain: Numbers, *, whole: bool, american: bool) -> Unit:
    """NOAA's raw files hold whole tenths of a degree and of a millimetre."""
    low, median, high = temperature.quantile([0.02, 0.5, 0.98])
    if 220 < low <= high < 325 and not (whole and rain.max() >= 25):
        return "kelvin"
    if whole and (high > 120 or low < -50 or (high > 45 and rain.max() >= 25)):
        return "tenths"
    return "fahrenheit" if high > 48 or median > 38 or american else "celsius"


def _note_guess(columns: MappedTable, measure: str, values: Numbers, unit: Unit) -> None:
    if values.notna().any():
        option = columns.option(measure, "--unit", "UNIT")
        columns.note(f"judged by the values, the {measure} is in {unit}. To change that, give {option}.")


def _possible(columns: MappedTable, measure: str, values: Numbers, least: float, most: float) -> Numbers:
    impossible = (values < least) | (values > most)
    if impossible.sum() > values.count() / 2:
        option = columns.option(measure, "--unit", "UNIT")
        raise columns.error(f"most values of the {measure} are impossible. Give {option}.", "units")
    if impossible.any():
        first = values.index[impossible][0]
        columns.note(
            f"the {measure} is impossible in {impossible.sum():,} of the rows, from row {first}, "
            "and counts as unknown."
        )
    return values.mask(impossible)
