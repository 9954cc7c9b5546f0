"""`fleetshift backtest`"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fleetshift.cli.options import Given, Hours, KeepIn, Scheduler, Workers, on_bookings
from fleetshift.cli.output import show, table
from fleetshift.sweeps.running.kept import folder_to_keep_in

if TYPE_CHECKING:
    from fleetshift.evaluation.calibration import Calibration

FORECASTS = {
    "simulated": "Fleetshift",
    "idle_time": "idle time alone",
    "regression": "simple regression",
    "naive": "the usual day",
}
CAR_COLUMNS = {
    "cars' chances": "{index}",
    "AUC": "{auc:.3f}",
    "Brier score": "{brier:.3f}",
    "worst fifth": "{worst_fifth:.1%}",
}
DAY_COLUMNS = {
    "next day's errors": "{index}",
    "total": "{daily_total:.1%}",
    "place and time": "{place_and_time:.1%}",
}
COLUMNS = {
    "method": "{method}",
    "profit": "{profit:,.0f}",
    "gain": "{gain:+,.0f}",
    "95% range": "{gain_low:+,.0f} to {gain_high:+,.0f}",
    "served": "{served_share:.1%}",
    "idle h": "{idle_hours:.1f}",
    "per car": "{revenue_per_car_day:.2f}",
    "tasks": "{tasks_per_night:.0f}",
}


@on_bookings
def command(
    given: Given,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Only rule_of_thumb, weikl or marginal beside doing nothing; repeatable."
        ),
    ] = None,
    workers: Workers = None,
    hours: Hours = None,
    scheduler: Scheduler = None,
    keep_in: KeepIn = None,
) -> None:
    """Score the forecast of every past night, and find out whether moving cars pays."""
    from fleetshift import api

    given = given.with_settings("crew", workers=workers, shift_hours=hours)
    result = given.run(api.backtest, methods=method, scheduler=scheduler, keep_in=folder_to_keep_in(keep_in))
    title = f"Estimates per day, in {result.settings.prices.currency}:"
    methods = table(result.methods.to_dict("records"), COLUMNS)
    show(result, given.as_json, ["", title, *methods, result.basis, "", *_scores(result.calibration)])


def _scores(calibration: "Calibration") -> Iterator[str]:
    yield calibration.headline
    if len(days := calibration.days):
        errors = calibration.errors.drop(columns="limit")
        for scores, columns in ((calibration.car_scores, CAR_COLUMNS), (errors, DAY_COLUMNS)):
            yield ""
            yield from table(scores.T.rename(index=FORECASTS).reset_index().to_dict("records"), columns)
        yield f"Days on which the 95% range held: {days['held'].sum()} of {len(days)}."
    yield from calibration.notes
