"""The table that leads from what the crew adds on an average day to a page's own figure."""

from functools import partial

import pandas as pd
import streamlit as st

from fleetshift.pages import crew_gain
from fleetshift.pages.crew_gain import Question
from fleetshift_dashboard import formats, jobs, page, state


def show(question: Question | None) -> None:
    loaded, settings = state.loaded(), state.settings()
    if question is None or not settings.crew.workers:
        return
    page.section("What the crew adds", f"Estimated, in {formats.currency()}, with the 95% range.")
    work = partial(crew_gain.average_day, loaded, settings)
    average = jobs.run("average-day", work, key=settings, doing="Simulating an average day").current
    if average is None:
        return
    table = crew_gain.steps(average, question)
    signed = partial(formats.number, decimals=0, signed=True)
    ranges = [
        "" if pd.isna(low) else f" ({formats.number(low, 0)} to {formats.number(high, 0)})"
        for low, high in table[["low", "high"]].to_numpy()
    ]
    shown = {
        "Extra revenue": table["revenue"].map(signed),
        "Cost": table["cost"].map(signed),
        "Extra profit": table["profit"].map(signed) + ranges,
    }
    st.table(pd.DataFrame(shown).map(formats.literal))
    page.notes([crew_gain.what_an_average_day_is(settings), question.why])
