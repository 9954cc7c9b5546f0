"""The best profit of a tiny format-1 problem, by trying everything. It shares no code with the solver."""

import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, product


def best_profit(problem):
    """Minus infinity if no schedule exists."""
    names = [place["id"] for place in problem["locations"]]
    capacity = {place["id"]: place.get("capacity", math.inf) for place in problem["locations"]}
    requests, last = problem["requests"], problem["steps"]
    crew = problem.get("staff", {"count": 0})

    def starts(pool):
        if "at" in pool:
            return [tuple(Counter(pool["at"]).elements())]
        sizes = [pool["count"]] if "count" in pool else range(pool["max"] + 1)
        return [start for size in sizes for start in combinations_with_replacement(names, size)]

    def worker_choices(place, free_at, step):
        """Each is (way, origin, destination, arrival, cost)."""
        choices = [("stay", place, place, max(free_at, step + 1), 0)]
        for way, to in product(("transfer", "drive", "ride"), names if free_at <= step else []):
            travel = problem["transfer" if way == "transfer" else "drive"]
            i, j = names.index(place), names.index(to)
            arrive = step + travel["steps"][i][j]
            if i != j and any(a <= step and arrive <= b for a, b in crew.get("shifts", [[0, last]])):
                choices.append((way, place, to, arrive, 0 if way == "ride" else travel["cost"][i][j]))
        return choices

    def request_choices(number, step):
        options = requests[number]["options"]
        return [None, *((number, o) for o in options if o.get("depart", o.get("arrive")) == step)]

    @cache
    def rest_of_day(step, cars, workers, waiting):
        """Cars and workers are (place, step from which they are there). `waiting` requests are unserved."""
        if step > last:
            unserved = [requests[number] for number in waiting]
            return -sum(math.inf if r.get("required") else r.get("penalty", 0) for r in unserved)
        best = -math.inf
        for work in product(*(worker_choices(*worker, step) for worker in workers)):
            parties = Counter(choice[:3] for choice in work)
            seats = crew.get("seats", 1) - 1
            if any(
                way == "ride" and n > seats * parties["drive", a, b] for (way, a, b), n in parties.items()
            ):
                continue
            drives = [{"from": a, "to": b, "arrive": t} for way, a, b, t, _ in work if way == "drive"]
            next_workers = tuple(sorted(choice[2:4] for choice in work))
            for picks in product(*(request_choices(number, step) for number in waiting)):
                served = dict(filter(None, picks))
                legs = [*drives, *served.values()]
                fleet = [*cars, *((leg["to"], leg["arrive"]) for leg in legs if "to" in leg)]
                parked = Counter(place for place, since in fleet if since <= step)
                parked.subtract(leg["from"] for leg in legs if "from" in leg)
                if all(0 <= parked[name] <= capacity[name] for name in names):
                    after = [car for car in fleet if car[1] > step] + [
                        (p, step + 1) for p in parked.elements()
                    ]
                    left = tuple(number for number in waiting if number not in served)
                    gain = sum(o.get("revenue", 0) for o in served.values()) - sum(c[4] for c in work)
                    best = max(best, gain + rest_of_day(step + 1, tuple(sorted(after)), next_workers, left))
        return best

    def day(cars, workers):
        if any(cars.count(name) > capacity[name] for name in names):
            return -math.inf
        cost = len(cars) * problem["vehicles"].get("cost", 0) + len(workers) * crew.get("cost", 0)
        at_dawn = (tuple((place, 0) for place in units) for units in (cars, workers))
        return rest_of_day(0, *at_dawn, tuple(range(len(requests)))) - cost

    return max(day(*start) for start in product(starts(problem["vehicles"]), starts(crew)))
