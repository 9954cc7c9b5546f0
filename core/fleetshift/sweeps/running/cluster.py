"""Jobs on a Dask cluster."""

import contextlib
import time
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from fleetshift.runtime.errors import Cancelled, FleetshiftError, InputError
from fleetshift.runtime.progress import Progress
from fleetshift.sweeps.running.fingerprint import LIBRARIES, fingerprint
from fleetshift.sweeps.running.local import POLL_SECONDS, Parcel, run_job

try:
    import dask
    from distributed import Client, KilledWorker, get_worker
    from distributed.comm.addressing import get_address_host_port
except ImportError:
    raise InputError(
        "--scheduler needs Dask. Install it with `pip install fleetshift[cluster]`, or leave the option out."
    ) from None

CONNECT_SECONDS = 3
SECONDS_WITHOUT_WORKERS = 20
SECONDS_BETWEEN_CHECKS = 1


@contextlib.contextmanager
def connected(address: str) -> Iterator[Client]:
    """A client of the scheduler. Closing it withdraws every job."""
    try:
        host, port = get_address_host_port(address)
        if not host or not 0 < port < 2**16:
            raise ValueError(address)
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler` and give the address "
            "that it prints, or leave out --scheduler to compute on this machine."
        ) from None
    try:
        yield client
    finally:
        client.close()


def run_on_cluster(
    address: str, parcel: Parcel, jobs: Mapping[int, object], progress: Progress
) -> Generator[tuple[int, Any]]:
    """Like `run_locally`. The scheduler gives the jobs of a worker that dies to the others."""
    with connected(address) as client:
        # As a task rather than scattered data, the parcel survives the worker that holds it.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            data = client.submit(bytes, parcel.data, key=f"parcel-{parcel.name}")
        numbers = {
            client.submit(_work, fingerprint(), parcel.name, data, job, priority=-number, pure=False): number
            for number, job in jobs.items()
        }
        watch = _Watch(client, address)
        try:
            while numbers:
                progress.check()
                watch()
                for future in [future for future in numbers if future.done()]:
                    if future.status != "lost":
                        yield numbers.pop(future), future.result()
                time.sleep(POLL_SECONDS)
        except (CancelledError, OSError, KilledWorker) as error:
            raise FleetshiftError(
                f"The cluster at {address} stopped answering, or its workers kept dying. Check it and "
                "run again: finished scenarios are kept."
            ) from error
        except ModuleNotFoundError as error:
            raise InputError(
                f"A worker of {address} lacks {error.name}. Install Fleetshift there."
            ) from error


class _Watch:
    """Ends a wait for workers that never come."""

    def __init__(self, client: Client, address: str) -> None:
        self._client, self._address = client, address
        self._checked = self._staffed = time.monotonic()

    def __call__(self) -> None:
        if (now := time.monotonic()) - self._checked < SECONDS_BETWEEN_CHECKS:
            return
        self._checked = now
        if self._client.status != "running":
            raise ConnectionError
        if self._client.nthreads():
            self._staffed = now
        elif now - self._staffed > SECONDS_WITHOUT_WORKERS:
            raise InputError(
                f"The Dask scheduler at {self._address} has no workers. Start some with "
                f"`dask worker {self._address}` and run again: finished scenarios are kept."
            )


class _StillWanted(Progress):
    """On a worker: cancelled once the scheduler has withdrawn the running task."""

    def check(self) -> None:
        worker = get_worker()
        task = worker.state.tasks.get(worker.get_current_task())
        if task is None or task.state == "cancelled":
            raise Cancelled("The work was cancelled.")


def _work(program: str, name: str, data: bytes, job: object) -> Any:
    """The result is kept under the fingerprint of the caller's program, so no other may compute it."""
    if fingerprint() != program:
        raise InputError(
            "A Dask worker runs other code than this machine. Install the same Fleetshift there, with the "
            f"same versions of {', '.join(LIBRARIES)}, and start it again."
        )
    return run_job(Parcel(name, data), job, _StillWanted())
