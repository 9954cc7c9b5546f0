"""From a format-1 object to a `DayProblem`, or to a message that names the faulty field."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from fleetshift.runtime.errors import InputError
from fleetshift.solver.problem import NOWHERE, DayProblem, Options, Pool, Requests, Travel
from fleetshift.solver.problem_format import (
    FORMAT_1,
    OptionFields,
    PoolFields,
    ProblemFields,
    RequestFields,
    StaffFields,
    TravelFields,
)


class _Fault(Exception):
    """A field's path, and what is wrong with it."""


def checked_problem(document: Mapping[str, Any], name: str = "The day problem") -> DayProblem:
    """The problem that `document` states. A fault raises `InputError`, which gives `name` and the field."""
    try:
        return _problem(_typed_fields(document))
    except _Fault as fault:
        field, cause = fault.args
        raise InputError(f"{name}: {field} {cause}.") from None


def _typed_fields(document: Mapping[str, Any]) -> ProblemFields:
    try:
        return FORMAT_1.validate_python(document)
    except ValidationError as error:
        first = error.errors()[0]
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
    field = path.removeprefix(".") or "the whole"
    if first["type"] == "missing":
        raise _Fault(field, "is missing. Add it")
    raise _Fault(field, f"is {reprlib.repr(first['input'])}. {first['msg']}")


def _problem(fields: ProblemFields) -> DayProblem:
    steps, requests = fields["steps"], fields["requests"]
    places = _numbered([location["id"] for location in fields["locations"]], "locations")
    capacities = [location.get("capacity") for location in fields["locations"]]
    staff: StaffFields = fields.get("staff") or {"at": {}}
    crew = _pool(staff, "staff", places)
    return DayProblem(
        steps=steps,
        locations=tuple(places),
        capacity=np.array([np.inf if limit is None else limit for limit in capacities], dtype=float),
        vehicles=_pool(fields["vehicles"], "vehicles", places),
        staff=crew,
        seats=staff.get("seats", 1),
        shifts=_shifts(staff.get("shifts", [(0, steps)]), steps),
        drive=_travel(fields.get("drive"), "drive", len(places), needed=crew.most > 0),
        transfer=_travel(fields.get("transfer"), "transfer", len(places), needed=crew.most > 0),
        requests=Requests(
            ids=tuple(_numbered([request["id"] for request in requests], "requests")),
            penalty=np.array([request.get("penalty", 0) for request in requests], dtype=float),
            required=np.array([request.get("required", False) for request in requests], dtype=bool),
        ),
        options=_options(requests, places, steps),
    )


def _numbered(ids: Sequence[str], field: str) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for number, name in enumerate(ids):
        if numbers.setdefault(name, number) != number:
            raise _Fault(f"{field}[{number}].id", f"repeats {name!r}. Give each entry an id of its own")
    return numbers


def _place(name: str, field: str, places: Mapping[str, int]) -> int:
    if name not in places:
        raise _Fault(field, f"names the unknown location {name!r}. Use an id from locations")
    return places[name]


def _pool(fields: PoolFields, field: str, places: Mapping[str, int]) -> Pool:
    if sum(way in fields for way in ("at", "count", "max")) != 1:
        raise _Fault(field, "needs exactly one of at, count and max")
    cost = fields.get("cost", 0.0)
    if "count" in fields:
        return Pool(fields["count"], fields["count"], None, cost)
    if "max" in fields:
        return Pool(0, fields["max"], None, cost)
    at = np.zeros(len(places), dtype=np.int64)
    for name, count in fields["at"].items():
        at[_place(name, f"{field}.at", places)] = count
    return Pool(int(at.sum()), int(at.sum()), at, cost)


def _shifts(shifts: Sequence[tuple[int, int]], steps: int) -> tuple[tuple[int, int], ...]:
    for number, (first, last) in enumerate(shifts):
        if not first <= last <= steps:
            cause = f"runs from step {first} to {last}. Give its first and last step, within 0 to {steps}"
            raise _Fault(f"staff.shifts[{number}]", cause)
    return tuple(shifts)


def _travel(fields: TravelFields | None, field: str, size: int, *, needed: bool) -> Travel | None:
    if fields is None:
        if needed:
            raise _Fault(field, "is missing. A problem with staff needs both drive and transfer")
        return None
    _check_square(fields["steps"], f"{field}.steps", size)
    _check_square(fields["cost"], f"{field}.cost", size)
    travel = Travel(np.array(fields["steps"], dtype=np.int64), np.array(fields["cost"], dtype=float))
    instant = np.argwhere((travel.steps == 0) & ~np.eye(size, dtype=bool))
    if len(instant):
        origin, destination = instant[0]
        raise _Fault(f"{field}.steps[{origin}][{destination}]", "is 0. A move takes at least one step")
    return travel


def _check_square(matrix: Sequence[Sequence[float]], field: str, size: int) -> None:
    if len(matrix) != size:
        raise _Fault(field, f"has {len(matrix)} rows. Give one for each of the {size} locations")
    for number, row in enumerate(matrix):
        if len(row) != size:
            cause = f"has {len(row)} entries. Give one for each of the {size} locations"
            raise _Fault(f"{field}[{number}]", cause)


def _options(requests: Sequence[RequestFields], places: Mapping[str, int], steps: int) -> Options:
    ends, revenue = [], []
    for number, request in enumerate(requests):
        for position, option in enumerate(request["options"]):
            ends.append((number, *_ends(option, f"requests[{number}].options[{position}]", places, steps)))
            revenue.append(option.get("revenue", 0))
    owner, origin, depart, destination, arrive = np.array(ends, dtype=np.int64).reshape(-1, 5).T
    return Options(owner, origin, depart, destination, arrive, np.array(revenue, dtype=float))


def _ends(option: OptionFields, field: str, places: Mapping[str, int], steps: int) -> tuple[int, ...]:
    origin, depart = _end(option, "from", "depart", field, places, steps)
    destination, arrive = _end(option, "to", "arrive", field, places, steps)
    if origin == destination == NOWHERE:
        raise _Fault(field, "has no end. Give from and depart, to and arrive, or all four")
    if NOWHERE not in (origin, destination) and arrive <= depart:
        cause = f"is {arrive}, no later than depart ({depart}). A trip takes at least one step"
        raise _Fault(f"{field}.arrive", cause)
    return origin, depart, destination, arrive


def _end(
    option: Mapping[str, Any], where: str, when: str, field: str, places: Mapping[str, int], steps: int
) -> tuple[int, int]:
    if where not in option and when not in option:
        return NOWHERE, NOWHERE
    for key in (where, when):
        if key not in option:
            raise _Fault(f"{field}.{key}", f"is missing. Give {where} and {when} together")
    if option[when] > steps:
        raise _Fault(
            f"{field}.{when}", f"is {option[when]}, after the last step. Keep it within 0 to {steps}"
        )
    return _place(option[where], f"{field}.{where}", places), option[when]
