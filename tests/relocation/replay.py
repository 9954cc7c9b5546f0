"""A check of a plan's routes and money that shares no code with the planner."""

import math

import pytest

KMH = {"bicycle": 16, "second_car": 13.5, "folding_bicycle": 9, "transit": 7, "foot": 5}


def km(first, second):
    (lat1, lon1), (lat2, lon2) = (map(math.radians, point) for point in (first, second))
    across = (
        math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * 6371.0088 * math.asin(math.sqrt(across))


def work_minutes(task, settings):
    drive = km((task.from_lat, task.from_lon), (task.to_lat, task.to_lon)) * settings.driving.detour_factor
    service = sum(getattr(settings.service, f"{kind}_minutes", 0) for kind in task.task.split("+"))
    return drive, drive / settings.driving.speed_kmh * 60 + settings.crew.handling_minutes + service


def reach_minutes(here, task, settings):
    return (
        0 if here is None else km(here, (task.from_lat, task.from_lon)) / KMH[settings.crew.between_cars] * 60
    )


def replay(plan):
    settings, tasks = plan.settings, plan.tasks
    assert tasks["vehicle_id"].is_unique
    assert sorted(set(tasks["worker"])) == list(range(1, plan.workers + 1))
    backed = tasks[tasks["backup_vehicle_id"] != ""]
    assert len({*backed["backup_vehicle_id"], *tasks["vehicle_id"]}) == len(backed) + len(tasks)
    for task in backed.itertuples():
        assert km((task.from_lat, task.from_lon), (task.backup_lat, task.backup_lon)) <= 1
    assert plan.workers <= settings.crew.workers
    for _, route in tasks.groupby("worker"):
        assert route["stop"].tolist() == list(range(1, len(route) + 1))
        here, clock = settings.crew.depot, 0
        for task in route.itertuples():
            drive, work = work_minutes(task, settings)
            assert (task.start_time - plan.at).total_seconds() / 60 == pytest.approx(clock)
            assert -1e-6 <= task.minutes - reach_minutes(here, task, settings) - work <= 0.2
            assert task.distance_km == pytest.approx(drive, abs=0.001)
            wages = task.minutes / 60 * settings.costs.wage_per_hour
            assert task.cost == pytest.approx(task.distance_km * settings.costs.per_km + wages, abs=0.0051)
            assert task.profit == pytest.approx(task.extra_revenue - task.cost)
            assert task.reason
            here, clock = (task.to_lat, task.to_lon), clock + task.minutes
        assert clock <= settings.crew.shift_hours * 60 + 1e-6
        least_hours = min(settings.crew.min_shift_hours, settings.crew.shift_hours - 0.5)
        assert clock >= 60 * least_hours - 1e-6 or plan.details["required"][route.index].any()
    assert plan.profit == pytest.approx(tasks["profit"].sum() - plan.workers * settings.costs.day_ticket)
