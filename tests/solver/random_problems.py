"""Random day problems: small ones that use every field of the format, and a town's busy day."""

import random


def random_problem(seed, *, places=3, steps=4, requests=5, cars=2, staff=2):
    """Sizes are upper limits. Travel obeys no triangle inequality, and now and then a cost is negative."""
    draw = random.Random(seed)
    names = [f"L{number}" for number in range(draw.randint(2, places))]
    steps = draw.randint(steps // 2, steps)

    def sometimes(chance, **fields):
        return fields if draw.random() < chance else {}

    def pool(most):
        size = draw.choice([most, most, draw.randint(0, most)])
        starts = draw.choices(names, k=size)
        way = draw.choice(
            [{"at": {name: starts.count(name) for name in starts}}, {"count": size}, {"max": size}]
        )
        return way | sometimes(0.5, cost=draw.choice([-1, 0.5, 2, 4]))

    def travel(costs):
        return {
            "steps": [[0 if a == b else draw.choice([1, 1, 2]) for b in names] for a in names],
            "cost": [[0 if a == b else draw.choice(costs) for b in names] for a in names],
        }

    def option():
        depart = draw.randint(0, steps - 1)
        start = {"from": draw.choice(names), "depart": depart}
        end = {"to": draw.choice(names), "arrive": min(steps, depart + draw.randint(1, 2))}
        any_step = draw.randint(0, steps)
        ends = draw.choice([start | end] * 4 + [start | {"depart": any_step}, end | {"arrive": any_step}])
        return ends | sometimes(0.9, revenue=draw.randint(-8, 60) / 4)

    def request(number):
        options = [option() for _ in range(draw.choice([1, 1, 2, 3]))]
        extras = sometimes(0.4, penalty=draw.randint(0, 9)) | sometimes(0.2, required=True)
        return {"id": f"R{number}", "options": options} | extras

    shifts = [sorted(draw.sample(range(steps + 1), 2)) for _ in range(draw.randint(1, 2))]
    crew = pool(staff) | sometimes(0.6, seats=draw.randint(1, 3)) | sometimes(0.3, shifts=shifts)
    oddity = [-0.5] if draw.random() < 0.1 else []
    return {
        "format": 1,
        "steps": steps,
        "step_minutes": 15,
        "locations": [{"id": name} | sometimes(0.4, capacity=draw.randint(0, cars)) for name in names],
        "vehicles": pool(cars),
        "requests": [request(number) for number in range(draw.randint(requests // 2, requests))],
    } | sometimes(
        0.85, staff=crew, drive=travel([0, 1, 1, 2, *oddity]), transfer=travel([0, 1, 2, 5, *oddity])
    )


def busy_day(seed, *, places=8, steps=30, requests=80):
    """Stations along a road, with too few cars and two workers."""
    draw, road = random.Random(seed), range(places)

    def travel(pace, cost):
        return {
            "steps": [[-(-abs(a - b) // pace) for b in road] for a in road],
            "cost": [[cost * abs(a - b) for b in road] for a in road],
        }

    def request(number):
        depart, length = draw.randrange(steps - 4), draw.randint(1, 4)
        start = {"from": f"L{draw.choice(road)}", "depart": depart}
        end = {"to": f"L{min(draw.choices(road, k=2))}", "arrive": depart + length}
        return {"id": f"R{number}", "options": [start | end | {"revenue": draw.randint(300, 1500) / 100}]}

    return {
        "format": 1,
        "steps": steps,
        "step_minutes": 15,
        "locations": [{"id": f"L{place}", "capacity": 3} for place in road],
        "drive": travel(3, 0.4),
        "transfer": travel(2, 0.3),
        "vehicles": {"count": 6},
        "staff": {"count": 2},
        "requests": [request(number) for number in range(requests)],
    }
