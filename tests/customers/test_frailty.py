"""The hidden factor of a stay, against numerical integration and stays drawn from a known law."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import gamma

from fleetshift.customers.frailty import Frailty, fit_frailty

LAW = Frailty(shape=3.0, off_hire=0.03, noticed=0.05)


@pytest.mark.parametrize(("due", "booked"), [(0.0, False), (0.7, True), (6.0, False), (25.0, True)])
def test_likelihood_and_updated_factor_are_the_integrals_over_the_law(due, booked):
    def moment(power):
        def end(factor):
            return factor ** (booked + power) * np.exp(-factor * due)

        sound = quad(lambda factor: end(factor) * gamma.pdf(factor, 3, scale=1 / 3), 0, 30)[0]
        return 0.97 * sound + 0.03 * end(0.05)

    stay = np.array([due]), np.array([booked])
    assert np.exp(LAW.log_likelihoods(*stay)) == pytest.approx(moment(0))
    assert LAW.factor(*stay) == pytest.approx(moment(1) / moment(0))
    if not booked:
        drawn = LAW.draw(np.full(50_000, due), np.random.default_rng(0))
        assert np.abs(drawn).mean() == pytest.approx(moment(1) / moment(0), rel=0.02)


def test_the_fit_recovers_a_known_law_from_stays_of_which_some_were_cut_short():
    rng, count = np.random.default_rng(0), 100_000
    factors = np.where(rng.random(count) < LAW.off_hire, LAW.noticed, rng.gamma(3, 1 / 3, count))
    wait, cut = rng.exponential(1 / factors), rng.exponential(30, count)
    found, level = fit_frailty(np.minimum(wait, cut) / 1.4, wait < cut)
    assert level == pytest.approx(1.4, rel=0.03)
    assert (found.shape, found.off_hire, found.noticed) == pytest.approx((3, 0.03, 0.05), rel=0.2)
