"""Each worker's shift, and what more or fewer workers would earn."""

import pandas as pd
import plotly.graph_objects as go

from fleetshift.pages.tonight import Planned
from fleetshift_dashboard import charts, colours, formats, jobs, page
from fleetshift_dashboard.views.tonight import wording


def timeline(planned: Planned) -> None:
    plan, tasks = planned.plan, planned.tasks
    only_moved = tasks["task"] == "relocate"
    figure = go.Figure(
        [
            _bars("Way to the car", tasks, "sets_out", "arrives", colours.faded(colours.NEUTRAL, 0.35)),
            _bars("Move", tasks[only_moved], "arrives", "finishes", colours.staff()),
            _bars("Recharge, refuel or unplug", tasks[~only_moved], "arrives", "finishes", colours.SERVICE),
        ]
    )
    hours = plan.hours
    ticks = list(range(0, int(hours) + 1, 1 if hours <= 6 else 2))
    clock = [f"{plan.at + pd.Timedelta(hours=tick):%H:%M}" for tick in ticks]
    figure.update_xaxes(range=[0, hours], tickvals=ticks, ticktext=clock, showgrid=True)
    figure.update_yaxes(autorange="reversed")
    figure.update_layout(barmode="overlay", bargap=0.35)
    charts.show(figure, "Each worker's tasks through the shift", height=90 + 34 * plan.workers)


def _bars(name: str, tasks: pd.DataFrame, begin: str, end: str, shade: str) -> go.Bar:
    return go.Bar(
        name=name,
        y=[f"Worker {worker}" for worker in tasks["worker"]],
        base=tasks[begin].tolist(),
        x=(tasks[end] - tasks[begin]).tolist(),
        orientation="h",
        marker={"color": charts.colour(shade), "line": {"color": colours.paper(), "width": 1}},
        hovertext=[charts.text(wording.tip(task)) for task in wording.rows(tasks)],
        hoverinfo="text",
    )


def profit_against_workers(planned: Planned) -> None:
    plan = planned.plan
    outcome = jobs.run("workers-curve", planned.crew_sizes, key=planned, doing="Trying other crew sizes")
    if (curve := outcome.value) is None:
        return
    table = curve.table
    page.section(curve.headline, "Estimated for this shift. Other crews get a quicker, rougher plan.")
    figure = go.Figure(charts.band(table["workers"], table["low"], table["high"], colours.MONEY))
    _line(figure, "Profit", table["workers"], table["profit"], colours.MONEY)
    if table["service_value"].any():
        worth = table["profit"] + table["service_value"]
        _line(figure, "Profit plus the worth of service", table["workers"], worth, colours.SERVICE)
    figure.add_vline(
        plan.settings.crew.workers, line={"color": colours.BRAND, "dash": "dot"}, annotation_text=" This plan"
    )
    figure.update_layout(hovermode="x unified")
    charts.show(
        figure, "Profit against workers", x="Workers", y=f"{formats.currency()} for the shift", height=360
    )


def _line(
    figure: go.Figure, name: str, workers: "pd.Series[int]", amounts: "pd.Series[float]", shade: str
) -> None:
    texts = [charts.text(f"{name}: {formats.money(amount)}") for amount in amounts]
    figure.add_scatter(
        x=workers,
        y=amounts,
        name=name,
        mode="lines+markers",
        line={"color": shade},
        hovertext=texts,
        hoverinfo="text",
    )
