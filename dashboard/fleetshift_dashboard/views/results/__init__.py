"""Results: whether moving cars pays, how far the simulator can be trusted, and what past plans earned."""

from functools import partial

import streamlit as st

from fleetshift import InputError
from fleetshift.pages import results
from fleetshift_dashboard import formats, jobs, page, state
from fleetshift_dashboard.views.results import calibration, methods, past_plans


def show() -> None:
    page.heading("Results", "Does moving cars pay, after costs?")
    try:
        _backtest()
    except InputError as error:
        page.problem(error)
    past_plans.show()


def _backtest() -> None:
    loaded, settings = state.loaded(), state.settings()
    first_test_day = results.first_test_day(loaded)
    top = st.container()
    work = partial(results.backtest, loaded, settings)
    backtest = jobs.run(
        "backtest", work, key=settings, doing="Estimating demand", button="Run a backtest"
    ).value
    with top:
        if backtest is None:
            page.answer("A backtest tells whether moving cars pays here. It takes about a minute.")
            st.caption(
                f"It learns from the days before {formats.day(first_test_day)}, checks the simulator "
                "against the later ones, and then tries each method in it against doing nothing."
            )
            return
        page.answer(backtest.headline)
    methods.show(backtest)
    calibration.show(backtest)
