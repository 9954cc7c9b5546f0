"""The national public holidays of a city's country. Regional ones and school holidays are not known."""

from datetime import date
from functools import cache

from fleetshift.inputs.times import timezone_at, zone_city


def holiday_country(timezone: str, lat: float, lon: float) -> str | None:
    """The code of the time zone's country, or of the position's if the zone has none, as UTC has not."""
    import holidays

    city = zone_city(timezone) or zone_city(timezone_at(lat, lon))
    return city.country if city and hasattr(holidays, city.country) else None


def holiday_name(country: str | None, day: date) -> str:
    """Empty on an ordinary day."""
    return _of_year(country, day.year).get(date(day.year, day.month, day.day), "") if country else ""


@cache
def _of_year(country: str, year: int) -> dict[date, str]:
    import warnings

    import holidays

    with warnings.catch_warnings():
        # Some countries warn of years for which their movable feasts are not listed.
        warnings.simplefilter("ignore")
        return dict(holidays.country_holidays(country, years=year, language="en_US"))
