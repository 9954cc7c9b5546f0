"""Joining two tasks into one drive (section 2.7)."""

from fleetshift.domain.tasks import RECHARGE, RELOCATE, Candidate
from fleetshift.relocation.service import TaskMaker
from fleetshift.relocation.shift import Shift


def merge(tasks: list[Candidate], shift: Shift) -> list[Candidate]:
    """Where one task would leave its car at or beside the hexagon from which a plain relocation takes
    another, the first car drives on to that relocation's destination and the second car stays.

    A car bound for a charger cannot drive on, and a car that needs service cannot stay.
    """
    maker, origin, near = TaskMaker(shift), shift.cars["cell"].tolist(), shift.city.neighbourhoods
    remaining = dict(enumerate(tasks))
    for position in range(len(tasks)):
        first = remaining.get(position)
        if first is None or RECHARGE in first.task or not shift.cars["movable"][first.car]:
            continue
        beside = set(near.indices[near.indptr[first.to_cell] : near.indptr[first.to_cell + 1]].tolist())
        for other, second in remaining.items():
            if other == position or second.task != RELOCATE or origin[second.car] not in beside:
                continue
            joined = maker.relocation(first.car, second.to_cell, "two tasks joined into one drive")
            if joined and second.to_cell != origin[first.car]:
                remaining[position] = joined._replace(urgency=max(first.urgency, second.urgency))
                del remaining[other]
                break
    return list(remaining.values())
