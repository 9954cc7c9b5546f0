"""The randomised trial: what a planned move was promised to bring, beside what it brought."""

import streamlit as st

from fleetshift.pages.results import Trial
from fleetshift_dashboard import controls, formats, page
from fleetshift_dashboard.page import Figure


def share_control() -> None:
    controls.slider(
        "planning.hold_back", "Share of moves to hold back", 0, 0.5, 0.05, format="percent", width=360
    )
    st.caption(
        "Above 0%, each plan leaves a random share of its moves undone. Only comparing the two groups proves "
        "what moving cars brings. Half gives the quickest verdict; a smaller share gives up less on the way."
    )


def show(trial: Trial) -> None:
    if trial.moves.empty:
        return
    st.markdown(formats.literal(trial.headline))
    done = Figure(
        "Known to be carried out",
        f"{trial.carried_out:,} of {trial.moved:,}",
        "measured",
        "moves given to the crew",
    )
    if trial.effect is None:
        page.figures([done])
        return
    gain, bookings, fares = trial.effect.gain, trial.effect.bookings, trial.effect.fares
    page.figures(
        [
            Figure("Promised per move", formats.money(trial.promised), "estimated", "by the plans"),
            Figure(
                "Earned per move",
                formats.money(gain.mean),
                "estimated",
                f"by the trial: {gain.low:,.0f} to {gain.high:,.0f}",
            ),
            Figure("Cost per move", formats.money(trial.cost), "estimated", "wages, kilometres and tickets"),
            done,
        ]
    )
    page.notes(
        [
            f"Measured: around its two ends, a planned move changed the bookings, less the trips that end "
            f"there, by {bookings.mean:+.1f} ({bookings.low:+.1f} to {bookings.high:+.1f}) in {trial.hours} "
            f"hours. At the mean fares that is {formats.money(fares.mean)}.",
            f"Estimated: elsewhere, the cars of those trips add {formats.money(gain.mean - fares.mean)}.",
            f"Moves count as drawn, done or not, over {formats.counted(trial.nights, 'night')}.",
        ]
    )
    page.table_downloads("Trial", "trial", trial.moves)
