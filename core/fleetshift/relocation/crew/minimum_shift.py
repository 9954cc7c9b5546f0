"""Nobody is called in for less than the minimum shift."""

from collections.abc import Iterator

from fleetshift.relocation.crew.greedy import inserted
from fleetshift.relocation.crew.workload import Routes, Workload


def without_short_routes(load: Workload, routes: Routes) -> Routes:
    """The worker of a short route takes over from a colleague, or else stays at home, whichever is better.

    A short route remains only for required moves that nobody else has time for, or as the only one if it
    holds service: an empty battery cannot wait for a night with more to do.
    """
    for worker in sorted(too_short(load, routes), key=lambda each: load.ticks(each, routes[each])):
        if worker not in too_short(load, routes):
            continue
        others = [[] if each == worker else route for each, route in enumerate(routes)]
        best = max(
            [inserted(load, others, routes[worker]), *_taking_over(load, routes, worker)], key=load.score
        )
        only_service = not any(best) and load.is_service[routes[worker]].any()
        if load.score(best)[0] == load.score(routes)[0] and not only_service:
            routes = best
    return routes


def too_short(load: Workload, routes: Routes) -> list[int]:
    return [
        worker
        for worker, route in enumerate(routes)
        if route and load.ticks(worker, route) < load.least[worker]
    ]


def _taking_over(load: Workload, routes: Routes, worker: int) -> Iterator[Routes]:
    """For each colleague who can spare them, the worker gets just enough of the last tasks of their route."""
    for giver, route in enumerate(routes):
        for cut in range(len(route) - 1, 0, -1):
            if giver == worker or load.ticks(giver, route[:cut]) < load.least[giver]:
                break
            joined = min(
                routes[worker] + route[cut:],
                route[cut:] + routes[worker],
                key=lambda tasks: load.ticks(worker, tasks),
            )
            if load.least[worker] <= load.ticks(worker, joined) <= load.shifts[worker]:
                changed = {giver: route[:cut], worker: joined}
                yield [changed.get(each, old) for each, old in enumerate(routes)]
                break
