"""Scenarios that the manager has kept, side by side."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from fleetshift.evaluation.whatif.result import WhatIf
from fleetshift.evaluation.whatif.scenario import Factors, Scenario
from fleetshift_dashboard import formats, page, state


@dataclass
class Kept:
    rows: list[dict[str, Any]] = field(default_factory=list)


def show(result: WhatIf, chosen: Scenario | None) -> None:
    kept = state.remembered(Kept).rows
    with st.container(horizontal=True):
        if (
            st.button("Keep this scenario", icon=":material/bookmark_add:", disabled=chosen is None)
            and chosen
        ):
            kept.append(_row(f"Scenario {len(kept) + 1}", chosen, result.factors))
        if kept and st.button("Clear", icon=":material/delete:"):
            kept.clear()
    table = pd.DataFrame([_row("Today", result.today, Factors()), *kept])
    st.dataframe(_readable(table), hide_index=True)
    page.table_downloads("Kept scenarios", "kept-scenarios", table)
    page.table_downloads("All mixes", "all-mixes", result.scenarios)


def _row(name: str, scenario: Scenario, factors: Factors) -> dict[str, Any]:
    named_factors = {f"{factor}_factor": value for factor, value in asdict(factors).items()}
    return {"scenario": name, **named_factors, **asdict(scenario)}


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
