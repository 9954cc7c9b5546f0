"""Results: how the forecasts fared on unseen nights, whether moving cars pays, and what past plans earned."""

from functools import partial

import streamlit as st

from fleetshift import InputError
from fleetshift.pages import results
from fleetshift.pages.crew_gain import backtested
from fleetshift_dashboard import crew_gain, formats, jobs, page, state
from fleetshift_dashboard.views.results import calibration, methods, past_plans


def show() -> None:
    page.heading("Results", "Can the forecasts be trusted, and does moving cars pay?")
    try:
        _backtest()
    except InputError as error:
        page.problem(error)
    past_plans.show()


def _backtest() -> None:
    loaded, settings = state.loaded(), state.settings()
    nights = results.nights_to_test(loaded)
    top = st.container()
    work = partial(results.backtest, loaded, settings)
    button = None if results.has_backtest(loaded, settings) else "Run a backtest"
    outcome = jobs.run("backtest", work, key=settings, doing="Forecasting past nights", button=button)
    with top:
        if (backtest := outcome.value) is None:
            _invitation(nights)
            return
        page.answer(backtest.calibration.headline)
    calibration.show(backtest)
    methods.show(backtest)
    if not outcome.stale:
        crew_gain.show(backtested(backtest))


def _invitation(nights: int) -> None:
    if not nights:
        page.answer("A backtest tells whether moving cars pays.")
        st.caption("It tries each method against doing nothing. The history is too short to test a forecast.")
        return
    page.answer("A backtest tells how good the forecasts are here, and whether moving cars pays.")
    st.caption(
        f"The history has {formats.counted(nights, 'night')} to test on. Each is forecast from its "
        "past alone, and then each method is tried against doing nothing. It can take some minutes."
    )
