"""Scenarios that the manager has kept, side by side."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from fleetshift import WhatIf
from fleetshift.pages.what_if import scenario_row
from fleetshift_dashboard import formats, page, state


@dataclass
class Kept:
    rows: list[dict[str, Any]] = field(default_factory=list)


def show(result: WhatIf, mix: tuple[int, int], stale: bool) -> None:
    kept = state.remembered(Kept).rows
    usable = not stale and result.at(*mix) is not None

    def keep() -> None:
        if usable:
            kept.append(scenario_row(f"Scenario {len(kept) + 1}", result, mix))

    with st.container(horizontal=True):
        st.button("Keep this scenario", on_click=keep, icon=":material/bookmark_add:", disabled=not usable)
        if kept:
            st.button("Clear", on_click=kept.clear, icon=":material/delete:")
    table = pd.DataFrame([scenario_row("Today", result), *kept])
    st.dataframe(_readable(table), hide_index=True)
    page.table_downloads("Kept scenarios", "kept-scenarios", table)
    page.table_downloads("All mixes", "all-mixes", result.scenarios)


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    changes = {
        label: (table[f"{name}_factor"] - 1).map(lambda change: formats.percent(change, signed=True))
        for name, label in (("demand", "Demand"), ("price", "Prices"), ("wage", "Wages"))
    }
    return pd.DataFrame(
        {
            "Scenario": table["scenario"]
            + table["far_from_observed"].map({True: " (less certain)", False: ""}),
            "Cars": table["fleet"],
            "Workers": table["staff"],
            **changes,
            "Profit a day": table["profit"].map(formats.money),
            "95% range": list(map(formats.money_range, table["profit_low"], table["profit_high"])),
            "Service level": table["served_share"].map(formats.percent),
            "Utilisation": table["utilisation"].map(formats.percent),
        }
    )
