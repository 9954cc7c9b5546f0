"""Results: whether moving cars pays, how far the simulator can be trusted, and what past plans earned."""

from functools import partial

import streamlit as st

from fleetshift.cli.sweeps import folder_to_keep_in
from fleetshift.evaluation.backtest import run_backtest
from fleetshift.evaluation.held_out import split_days
from fleetshift.runtime.errors import InputError
from fleetshift.sweeps.runner import Runner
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
    city, settings = state.city(), state.settings()
    held_out = split_days(city)
    top = st.container()
    work = partial(run_backtest, city, settings, runner=Runner(keep_in=folder_to_keep_in(None)))
    backtest = jobs.run(
        "backtest",
        lambda job: work(progress=job),
        key=settings,
        doing="Estimating demand",
        button="Run a backtest",
    ).value
    with top:
        if backtest is None:
            page.answer("A backtest tells whether moving cars pays here. It takes about a minute.")
            st.caption(
                f"It learns from the days before {formats.day(held_out.cut)}, checks the simulator "
                "against the later ones, and then tries each method in it against doing nothing."
            )
            return
        page.answer(backtest.headline)
    methods.show(backtest)
    calibration.show(backtest.calibration)
