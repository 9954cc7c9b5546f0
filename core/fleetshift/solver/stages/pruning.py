"""The arcs worth modelling: those that can be reached, and that nothing else does at least as well."""

import numpy as np

from fleetshift.runtime.arrays import Flags, Integers
from fleetshift.solver.problem import NOWHERE, DayProblem, Pool, Travel
from fleetshift.solver.stages.arcs import Arcs, crew_sizes, move_arcs, trip_arcs

TIE = 1e-9
MOST_PLACES_COMPARED = 300


def useful_arcs(problem: DayProblem) -> Arcs:
    """Arcs among which some best schedule lies, if any schedule exists."""
    tables = [trip_arcs(problem)]
    if problem.staff.most and problem.drive and problem.transfer:
        cars_can_wait = bool((problem.capacity >= problem.most_cars).all())
        drives = _direct_routes(problem.drive, problem.steps, can_wait=cars_can_wait)
        transfers = _direct_routes(problem.transfer, problem.steps, can_wait=True)
        tables.append(move_arcs(problem, problem.transfer, transfers, cars=0, staff=1))
        for crew in crew_sizes(problem):
            tables.append(move_arcs(problem, problem.drive, drives, cars=1, staff=crew))
    arcs = Arcs.joined(tables)
    arcs = arcs[_reachable(problem, arcs)]
    return arcs[_purposeful(problem, arcs)]


def _direct_routes(travel: Travel, steps: int, *, can_wait: bool) -> Flags:
    """The routes that fit into the day and that no two legs match in both steps and cost.

    Legs that arrive sooner count only if whatever travels `can_wait` at the destination.
    """
    direct = (travel.steps <= steps) & ~np.eye(len(travel.steps), dtype=bool)
    places = np.flatnonzero(direct.any(axis=0) | direct.any(axis=1))
    if len(places) > MOST_PLACES_COMPARED:
        return direct
    among = np.ix_(places, places)
    length, cost = travel.steps[among], np.where(direct, travel.cost, np.inf)[among]
    for via in range(len(places)):
        two_legs = length[:, via, None] + length[via]
        in_time = two_legs <= length if can_wait else two_legs == length
        direct[among] &= ~(in_time & (cost[:, via, None] + cost[via] <= cost + TIE))
    return direct


def _by_departure(problem: DayProblem, arcs: Arcs) -> list[Integers]:
    """The arcs grouped by step of departure, lone returns first."""
    order = np.argsort(arcs.depart, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(arcs.depart[order])) + 1)


def _reachable(problem: DayProblem, arcs: Arcs) -> Flags:
    """The arcs at whose origin the car and the staff that they need can be in time."""

    def first_step(pool: Pool) -> Integers:
        present = np.full(len(problem.locations), pool.most) if pool.at is None else pool.at
        return np.where(present > 0, 0, problem.steps + 1)

    needs = [(arcs.cars, first_step(problem.vehicles)), (arcs.staff, first_step(problem.staff))]
    reachable = np.zeros(len(arcs), dtype=bool)
    for group in _by_departure(problem, arcs):
        for carried, first in needs:
            there = (arcs.origin[group] == NOWHERE) | (first[arcs.origin[group]] <= arcs.depart[group])
            group = group[there | (carried[group] == 0)]
        reachable[group] = True
        for carried, first in needs:
            bringing = group[(carried[group] > 0) & (arcs.destination[group] != NOWHERE)]
            np.minimum.at(first, arcs.destination[bringing], arcs.arrive[bringing])
    return reachable


def _purposeful(problem: DayProblem, arcs: Arcs) -> Flags:
    """All arcs but the moves that earn nothing, free no space and lead to no later trip or drive."""
    keep: Flags = (arcs.staff == 0) | (arcs.profit > 0)
    keep |= (arcs.cars > 0) & (problem.capacity[arcs.origin] < problem.most_cars)
    last_car = np.full(len(problem.locations), NOWHERE)
    last_staff = last_car.copy()
    for group in reversed(_by_departure(problem, arcs)):
        to, arrive = arcs.destination[group], arcs.arrive[group]
        keep[group] |= (arrive <= last_staff[to]) | ((arcs.cars[group] > 0) & (arrive <= last_car[to]))
        kept = group[keep[group] & (arcs.origin[group] != NOWHERE)]
        for carried, last in ((arcs.cars, last_car), (arcs.staff, last_staff)):
            taking = kept[carried[kept] > 0]
            np.maximum.at(last, arcs.origin[taking], arcs.depart[taking])
    return keep
