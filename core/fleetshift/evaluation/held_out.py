"""Which of a history's days are kept back to test the simulator."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from fleetshift.customers.sightings import Sightings
from fleetshift.history.city import City
from fleetshift.history.periods import clock_time
from fleetshift.runtime.errors import InputError

FEWEST_DAYS, MOST_TEST_DAYS = 3, 14
KIND_OF_DAY = ("working day",) * 4 + ("Friday", "weekend", "weekend")


@dataclass(frozen=True)
class HeldOut:
    """The days from the midnight `cut` to the midnight `end`."""

    cut: pd.Timestamp
    end: pd.Timestamp


def split_days(city: City) -> HeldOut:
    """Keep back about the last third of the whole days, in whole weeks if there are enough.

    Fridays and weekends are tested only if the earlier days hold one, so a single week from Monday to
    Sunday is fitted up to Wednesday and tested on Thursday.
    """
    if not city.bookings.has_vehicle_ids:
        raise InputError(
            "A backtest needs vehicle ids to tell where cars stood, and these bookings have none. Add a "
            "column of vehicle ids, or name it with --column vehicle_id=NAME."
        )
    seen = Sightings.of(city)
    if len(days := list(seen.whole_days.index)) < FEWEST_DAYS:
        raise InputError(
            f"A backtest fits on earlier days and tests on later ones, so it needs at least {FEWEST_DAYS} "
            f"whole days of bookings. These have {len(days)}. Add more days, ideally three weeks or more."
        )
    if not seen.tells_where_cars_stood:
        raise InputError(f"A backtest needs an estimate of missed demand. {seen.notes[0]}")
    shortened = (days[:count] for count in range(len(days), FEWEST_DAYS - 1, -1))
    days = next(filter(_tests_only_familiar_days, shortened), days)
    first, last = days[-_test_days(len(days))], days[-1]
    return HeldOut(clock_time(first, 0, city.timezone), clock_time(last + timedelta(1), 0, city.timezone))


def _tests_only_familiar_days(days: list[date]) -> bool:
    kinds, tested = [KIND_OF_DAY[day.weekday()] for day in days], _test_days(len(days))
    return set(kinds[-tested:]) <= set(kinds[:-tested])


def _test_days(days: int) -> int:
    third = round(days / 3)
    return third if third < 5 else min(7 * round(third / 7), MOST_TEST_DAYS)
