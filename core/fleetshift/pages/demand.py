"""Demand: where and when customers book, where cars stand idle, and where customers find none."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from fleetshift.forecasting.forecast import Forecast
from fleetshift.history import measures
from fleetshift.history.categories import SHORT, SURPLUS, categories
from fleetshift.history.city import City
from fleetshift.history.periods import WEEKDAY, WEEKEND, Period
from fleetshift.pages.ground import hexagons
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.workspace import answers
from fleetshift.workspace.loading import Loaded

DAY_TYPES = {"Weekdays": WEEKDAY, "Weekends": WEEKEND, "All days": None}
BUSIEST_DESTINATIONS = 3
MOST_FLOWS = 24
ZONES_IN_A_HEADLINE = 3


@dataclass(frozen=True)
class When:
    """The days, a key of `DAY_TYPES`, and the hours that the manager picks. At least one hour counts."""

    days: str
    first: int
    last: int

    @property
    def period(self) -> Period:
        first = min(self.first, 23)
        return Period(DAY_TYPES[self.days], first, max(self.last - first, 1))

    def __str__(self) -> str:
        first, hours = self.period.start_hour, self.period.hours
        return f"{self.days.lower()} from {first:02}:00 to {first + hours:02}:00"


@dataclass(frozen=True, eq=False)
class History:
    first_day: date
    last_day: date
    knows_supply: bool
    """Whether the history tells where cars stood."""
    has_trips: bool
    revenue_measured: bool
    """Whether the export states nearly all fares. Otherwise the tariff prices the trips."""
    caveats: list[str]
    """What a position log without trips cannot show."""
    overall: pd.DataFrame
    """As `overall_measures`."""
    daily: pd.DataFrame
    """As `daily_measures`."""
    whole_days: "pd.Series[bool]"
    usual: When
    """Weekday mornings, if the history holds one."""


@dataclass(frozen=True, eq=False)
class Places:
    """Measured per day, within the chosen hours."""

    headline: str
    zones: pd.DataFrame
    """zone, label, the columns of `zone_measures`, and destinations. With a balance, category and stock."""
    hexagons: pd.DataFrame
    flows: pd.DataFrame
    """The busiest between different zones: trips, with zone, label, lat and lon as from_ and to_."""


@dataclass(frozen=True, eq=False)
class Missed:
    notes: list[str]
    hexagons: pd.DataFrame | None
    """With the customers missed a day, and whether that estimate is weak. None without an estimate."""


def history(loaded: Loaded, settings: Settings) -> History:
    return loaded.history.remember((History, settings), lambda: _history(loaded.city, settings))


def places(loaded: Loaded, settings: Settings, when: When) -> Places:
    return loaded.history.remember((Places, settings, when), lambda: _places(loaded.city, settings, when))


def week_by_hour(loaded: Loaded, zone: int | None) -> pd.DataFrame:
    return loaded.history.remember((week_by_hour, zone), lambda: measures.week_by_hour(loaded.city, zone))


def missed(loaded: Loaded, settings: Settings, when: When, progress: Progress) -> Missed:
    estimate, cells = loaded.history.demand(settings, progress), None
    if estimate.lost_share is not None:
        lost = estimate.cells[["cell", "weak"]].assign(missed=estimate.lost_in(when.period))
        cells = hexagons(loaded.city).merge(lost, on="cell")
    return Missed([estimate.headline, *estimate.notes], cells)


def coming_days(loaded: Loaded, settings: Settings, progress: Progress) -> Forecast:
    """From the end of the history."""
    return loaded.history.remember(
        (Forecast, settings), lambda: answers.coming_days(loaded.history, settings, progress)
    )


def _history(city: City, settings: Settings) -> History:
    daily, mornings = measures.daily_measures(city, settings), When("Weekdays", 6, 9)
    return History(
        first_day=city.first.date(),
        last_day=city.last.date(),
        knows_supply=city.bookings.knows_supply,
        has_trips=city.bookings.has_trips,
        revenue_measured="revenue" in city.rentals and bool(city.rentals["revenue"].notna().mean() >= 0.95),
        caveats=_caveats(city),
        overall=measures.overall_measures(city, settings),
        daily=daily,
        whole_days=daily["hours"] >= measures.WHOLE_DAY_HOURS,
        usual=mornings if measures.observed_days(city, mornings.period) else When("All days", 0, 24),
    )


def _caveats(city: City) -> list[str]:
    if (log := city.bookings.log) is None or log.has_trips:
        return []
    return [f"{log.why_no_trips} Pick-ups count as bookings. Utilisation, revenue and flows need trips."]


def _places(city: City, settings: Settings, when: When) -> Places:
    period, centres = when.period, city.zones[["zone", "lat", "lon"]].assign(label=city.zone_labels)
    flows = measures.zone_flows(city, period).set_axis(["origin", "destination", "trips"], axis=1)
    flows = flows[flows["origin"] != flows["destination"]].sort_values(
        "trips", ascending=False, kind="stable"
    )
    flows = flows.join(centres.add_prefix("from_"), on="origin").join(
        centres.add_prefix("to_"), on="destination"
    )
    onward = flows.groupby("origin").head(BUSIEST_DESTINATIONS).groupby("origin")["to_label"].agg(", ".join)
    zones = measures.zone_measures(city, period, settings).assign(
        zone=centres["zone"], label=centres["label"], destinations=onward
    )
    observed = measures.observed_days(city, period) > 0
    if observed and city.bookings.knows_supply:
        zones = zones.join(categories(city, period, settings).zones[["category", "stock"]])
    return Places(
        f"On {when}, {_finding(zones)}." if observed else f"The history holds no time on {when}.",
        zones.fillna({"destinations": ""}),
        hexagons(city).join(measures.cell_measures(city, period, settings)),
        flows.head(MOST_FLOWS),
    )


def _finding(zones: pd.DataFrame) -> str:
    if "category" not in zones:
        return f"most bookings start in {zones['label'].iloc[zones['bookings'].argmax()]}"
    short = _foremost(zones[zones["category"] == SHORT], "bookings")
    surplus = _foremost(zones[zones["category"] == SURPLUS], "stock")
    findings = [f"cars run short in {short}"] * bool(short) + [f"too many stand in {surplus}"] * bool(surplus)
    return ", while ".join(findings) or "no zone stands out as short of cars or in surplus"


def _foremost(zones: pd.DataFrame, measure: str) -> str:
    labels = zones.sort_values(measure, ascending=False, kind="stable")["label"].tolist()
    if len(labels) > ZONES_IN_A_HEADLINE:
        labels[ZONES_IN_A_HEADLINE:] = [f"{len(labels) - ZONES_IN_A_HEADLINE} more"]
    return " and ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))
