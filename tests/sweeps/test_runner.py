import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from fleetshift.history.city import build_city
from fleetshift.history.fleet import fleet_state
from fleetshift.runtime.child import run_in_child
from fleetshift.runtime.errors import Cancelled, FleetshiftError, InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.simulation.world import build_world
from fleetshift.sweeps.runner import Runner
from fleetshift.sweeps.running import cluster as cluster_module
from fleetshift.sweeps.running import fingerprint as fingerprint_module
from fleetshift.sweeps.running import local
from fleetshift.sweeps.running.fingerprint import fingerprint
from fleetshift.synthetic.generate import generate_city
from fleetshift.synthetic.recipe import Recipe
from tests.sweeps import jobs
from tests.sweeps.clusters import closed_port, cluster, has_ended, wait_for

SQUARES = {number: number**2 for number in range(6)}


def running(folder):
    """The process of each job that `held_up` has begun, and that of its worker."""
    return [tuple(map(int, path.stem.split("-"))) for path in folder.glob("*.pids")]


def assert_cancel_ends_the_work(runner, folder):
    progress = Progress()
    with ThreadPoolExecutor(1) as thread:
        sweep = thread.submit(dict, runner.run(jobs.held_up, folder, range(40), progress))
        wait_for(lambda: running(folder))
        progress.cancel()
        with pytest.raises(Cancelled):
            sweep.result()
    assert wait_for(lambda: all(has_ended(child) for child, _ in running(folder)))


def test_each_job_is_answered_with_its_own_sweeps_shared_value():
    for factor in (2, 3):
        results = dict(Runner().run(jobs.product, factor, range(5)))
        assert results == {number: {"product": factor * number} for number in range(5)}


def test_an_interrupted_sweep_resumes(tmp_path):
    runner = Runner(keep_in=tmp_path / "kept")
    assert len(dict(runner.run(jobs.traced, tmp_path, range(4)))) == 4
    (kept,) = (tmp_path / "kept").iterdir()
    kept.write_bytes(kept.read_bytes()[:-5])
    for _ in range(2):
        assert dict(runner.run(jobs.traced, tmp_path, range(6))) == SQUARES
        assert len(list(tmp_path.glob("?-*"))) == 4 + 1 + 2


def test_a_kept_result_is_not_reused_for_other_inputs_or_another_program(tmp_path, monkeypatch):
    runner = Runner(keep_in=tmp_path / "kept")
    assert [dict(runner.run(jobs.product, factor, [5]))[5]["product"] for factor in (2, 3, 2)] == [10, 15, 10]
    list(runner.run(jobs.traced, tmp_path, [1]))
    monkeypatch.setattr(fingerprint_module, "_program", lambda: b"a later version")
    list(runner.run(jobs.traced, tmp_path, [1]))
    assert len(list(tmp_path.glob("1-*"))) == 2


def test_a_fingerprint_follows_content_and_not_caches_or_processes():
    generated, settings = generate_city(Recipe(cars=30, days=4, radius_km=1.5, airport=False)), Settings()
    city = build_city(generated.inputs, settings)
    first = fingerprint(city)
    world = build_world(city, fleet_state(city, Settings()), generated.demand_on(city), settings)
    assert fingerprint(city) == fingerprint(build_city(generated.inputs, settings)) == first
    assert fingerprint(pickle.loads(pickle.dumps((city, world)))) == fingerprint((city, world))
    assert run_in_child(fingerprint_module._digest, (city, world)) == fingerprint_module._digest(
        (city, world)
    )
    others = [
        (replace(city, inputs=replace(city.inputs, chargers=None)), world),
        (replace(city, zones=city.zones.set_geometry(city.zones.translate(1e-6))), world),
        (city, replace(world, demand=world.demand.scaled(1.001))),
        (city, replace(world, cars=world.cars[::-1])),
        (city, replace(world, settings=settings.changed(crew={"workers": 5}))),
    ]
    assert len({fingerprint(pair) for pair in [(city, world), *others]}) == 6


def test_a_folder_that_cannot_be_written_does_not_stop_the_sweep(tmp_path, caplog):
    (tmp_path / "file").touch()
    assert dict(Runner(keep_in=tmp_path / "file" / "kept").run(jobs.traced, tmp_path, range(6))) == SQUARES
    assert caplog.text.count("cannot be kept") == 1


def test_a_large_history_goes_to_fewer_processes(monkeypatch):
    monkeypatch.setattr(local, "cores", lambda: 4)
    assert [local.processes_for(mib * 2**20) for mib in (1, 128, 200, 5000)] == [4, 4, 2, 1]


@pytest.mark.parametrize("numbers", [[2], [1, 2, 3]], ids=["as it gets the parcel", "later"])
def test_a_job_whose_process_dies_is_run_again(numbers, tmp_path, monkeypatch):
    monkeypatch.setattr(local, "cores", lambda: 1)
    assert sorted(Runner().run(jobs.crashing_once, tmp_path, numbers)) == [(n, n) for n in numbers]


def test_a_jobs_error_reaches_the_caller():
    with pytest.raises(ValueError, match="no 7"):
        list(Runner().run(jobs.failing, None, [7]))


def test_cancelling_kills_local_jobs(tmp_path):
    assert_cancel_ends_the_work(Runner(), tmp_path)


def test_on_a_cluster_cancelling_kills_jobs_and_a_dead_workers_jobs_go_to_the_other(tmp_path_factory):
    folder = tmp_path_factory.mktemp("killed")
    with cluster(tmp_path_factory.mktemp("dask"), workers=2) as (address, (_, *workers)):
        with ThreadPoolExecutor(1) as thread:
            sweep = thread.submit(dict, Runner(address).run(jobs.held_up, folder, range(6)))
            wait_for(lambda: {worker for _, worker in running(folder)} == {each.pid for each in workers})
            workers[0].kill()
            (folder / "go").touch()
            assert sweep.result() == SQUARES
        assert_cancel_ends_the_work(Runner(address), tmp_path_factory.mktemp("cancelled"))


def test_a_scheduler_without_workers_or_one_that_dies_gets_a_message(tmp_path, monkeypatch):
    with cluster(tmp_path, workers=0) as (address, (scheduler,)):
        with monkeypatch.context() as impatient, pytest.raises(InputError, match="has no workers"):
            impatient.setattr(cluster_module, "SECONDS_WITHOUT_WORKERS", 0)
            list(Runner(address).run(jobs.product, 2, range(3)))
        monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 1)
        progress = Progress()
        checks = iter([scheduler.poll, scheduler.kill])  # The second comes once the jobs are submitted.
        monkeypatch.setattr(progress, "check", lambda: next(checks, scheduler.poll)())
        with pytest.raises(FleetshiftError, match="stopped answering"):
            list(Runner(address).run(jobs.product, 2, range(3), progress))


def test_a_worker_with_other_code_refuses_the_job(monkeypatch):
    callers = fingerprint()
    monkeypatch.setattr(fingerprint_module, "_program", lambda: b"the same version, edited")
    with pytest.raises(InputError, match="runs other code"):
        cluster_module._work(callers, "parcel", b"", 0)


def test_an_unreachable_scheduler_gets_a_message(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with closed_port() as address, pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
        Runner(address).check()


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port", "pigeon://127.0.0.1", "127.0.0.1:99999"])
def test_a_malformed_address_gets_the_same_message(address, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        Runner(address).check()
