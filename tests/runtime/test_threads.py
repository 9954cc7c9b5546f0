import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from fleetshift.customers.estimate import fit_customers
from fleetshift.history.city import build_city
from fleetshift.runtime.errors import Cancelled
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import meanwhile, one_thread
from fleetshift.settings import Settings
from tests.simulation.worlds import small_city


def most_threads():
    return max(library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas")


def test_the_limit_lasts_until_its_last_holder_is_done_in_whatever_order():
    with threadpool_limits(2, "blas"):
        first, second = one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert most_threads() == 1
        second.__exit__(None, None, None)
        assert most_threads() == 2


def test_the_fit_is_the_same_to_the_last_bit_on_any_number_of_cores():
    city, fits = build_city(small_city().inputs, Settings()), []
    for threads in (1, 2):
        with threadpool_limits(threads, "blas"):
            fits.append(fit_customers(city, Settings()).rates.places)
    assert np.array_equal(*fits)


def test_work_on_the_side_gives_its_result_and_ends_when_the_main_work_fails():
    def until_cancelled(side):
        while True:
            side.check()

    with meanwhile(lambda _: 7, Progress()) as result:
        assert result() == 7
    cancelled = Progress()
    cancelled.cancel()
    with pytest.raises(Cancelled), meanwhile(until_cancelled, cancelled) as result:
        result()
