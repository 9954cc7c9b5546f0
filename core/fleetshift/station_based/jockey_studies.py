"""Zakaria's comparisons for one day: policies against the optimum, shift patterns, and noisy demand."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.runtime.progress import Progress
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings
from fleetshift.settings.stations import Shifts, shifts_text
from fleetshift.station_based.crew import shift_steps, with_staff
from fleetshift.station_based.jockeys.noise import refusals_under_noise
from fleetshift.station_based.jockeys.policies import POLICIES, follow_policy, without_jockeys
from fleetshift.station_based.outcome import Outcome
from fleetshift.station_based.problems import jockeys
from fleetshift.station_based.search import best_plan
from fleetshift.station_based.station_day import StationDay
from fleetshift.station_based.study import Study, staff_levels

SHIFT_PATTERNS: tuple[Shifts, ...] = (((0, 24),), ((7, 19),), ((7, 9), (11, 13), (17, 19)), ((22, 6),))
NOISY_DAYS = 200
LEAST_STAFF_COMPARED = 10


def compare_policies(day: StationDay, settings: Settings, progress: Progress) -> Study:
    """policy, staff, refused, moves and profit. The `jockeys` row is the best plan, with its `bound`."""
    problem, wanted = jockeys(day, settings), settings.stations
    levels = staff_levels(max(2 * wanted.staff, LEAST_STAFF_COMPARED), count=11, including=wanted.staff)
    plans: dict[tuple[str, int], Outcome] = {}
    for policy in POLICIES:
        for staff in levels:
            progress.report(0.2 * len(plans) / (len(POLICIES) * len(levels)), "Following the rules of thumb")
            plans[policy, staff] = follow_policy(
                with_staff(problem, staff), policy, thresholds=wanted.thresholds
            )
    rules = [plans[policy, wanted.staff] for policy in POLICIES]
    found = best_plan(problem, wanted.search_seconds, progress.part(0.2, 1), rules[-1])
    best = plans["jockeys", wanted.staff] = found.outcome or rules[-1]
    table = pd.DataFrame(
        [{"policy": name, "staff": staff, **_measures(plan)} for (name, staff), plan in plans.items()]
    )
    table["bound"] = np.where(
        table["policy"] == "jockeys", np.nan if found.bound is None else found.bound, np.nan
    )
    headline = (
        f"Without staff {plans['nearest', 0].refused:,} requests are refused; with "
        f"{counted(wanted.staff, 'worker')} it is {rules[0].refused:,} if they go to the nearest station, "
        f"{rules[1].refused:,} from fullest to emptiest and, as best cases, {rules[2].refused:,} looking "
        f"ahead and {best.refused:,} under the best plan found."
    )
    return Study(headline, table.round(2))


def compare_shifts(day: StationDay, settings: Settings, progress: Progress) -> Study:
    """shifts, hours, refused, moves, profit and prevented_per_hour (on duty), when jockeys look ahead."""
    problem, wanted = jockeys(day, settings), settings.stations
    unaided = without_jockeys(problem).refused
    patterns = list(dict.fromkeys((wanted.shifts, *SHIFT_PATTERNS)))
    rows = []
    for number, pattern in enumerate(patterns):
        progress.report(number / len(patterns), "Trying shift patterns")
        shifts = shift_steps(pattern, day.clock)
        plan = follow_policy(replace(problem, shifts=shifts), "look-ahead", thresholds=wanted.thresholds)
        hours = sum(last - first for first, last in shifts) * day.clock.step_minutes / 60
        rate = (unaided - plan.refused) / (hours * plan.staff) if plan.staff else 0.0
        rows.append(
            {"shifts": shifts_text(pattern), "hours": hours, **_measures(plan), "prevented_per_hour": rate}
        )
    table = pd.DataFrame(rows).round(2)
    fewest, most_per_hour = (
        min(rows, key=lambda row: row["refused"]),
        max(rows, key=lambda row: row["prevented_per_hour"]),
    )
    if fewest["refused"] == unaided:
        return Study(
            f"No shift pattern has a move that pays, so {unaided:,} requests are refused in all.", table
        )
    headline = (
        f"Best case: working {fewest['shifts']} leaves the fewest refusals ({fewest['refused']:,} against "
        f"{unaided:,} without staff), and {most_per_hour['shifts']} prevents the most per hour on duty "
        f"({most_per_hour['prevented_per_hour']:.1f})."
    )
    return Study(headline, table)


def try_noise(day: StationDay, settings: Settings, progress: Progress) -> Study:
    """plan, moves, refused as planned, and on noisy days the mean and the range of 9 in 10 of them."""
    problem, noise = jockeys(day, settings), settings.stations.noise
    plans = {
        "no staff": without_jockeys(problem),
        "look-ahead": follow_policy(problem, "look-ahead"),
        "look-ahead with thresholds": follow_policy(problem, "look-ahead", thresholds=True),
    }
    rows: list[dict[str, Any]] = []
    for name, plan in plans.items():
        progress.report(len(rows) / len(plans), "Replaying plans on noisy days")
        noisy = refusals_under_noise(problem, plan.schedule, noise=noise, days=NOISY_DAYS, seed=settings.seed)
        low, high = np.quantile(noisy, [0.05, 0.95])
        spread = {"noisy_mean": noisy.mean(), "noisy_low": low, "noisy_high": high}
        rows.append({"plan": name, "moves": plan.moves, "refused": plan.refused, **spread})
    unaided, plain, careful = rows
    headline = (
        f"With demand off by up to {noise:.0%}, a fixed plan that should prevent "
        f"{unaided['refused'] - plain['refused']:,} refusals prevents an estimated "
        f"{unaided['noisy_mean'] - plain['noisy_mean']:,.0f} on average, and "
        f"{unaided['noisy_mean'] - careful['noisy_mean']:,.0f} if it spares each last car and last space."
    )
    return Study(headline, pd.DataFrame(rows).round(1))


def _measures(plan: Outcome) -> dict[str, Any]:
    return {"refused": plan.refused, "moves": plan.moves, "profit": plan.profit}
