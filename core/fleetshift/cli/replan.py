"""`fleetshift replan`"""

from typing import Annotated

from typer import Option

from fleetshift.cli.options import Fleet, Given, Issue, Method, Out, on_bookings
from fleetshift.cli.plan import hand_over
from fleetshift.runtime.errors import InputError


@on_bookings
def command(
    given: Given,
    out: Out = None,
    at: Annotated[
        str | None, Option(metavar="TIME", help="By default the fleet's own time, or else the present.")
    ] = None,
    fleet: Fleet = None,
    done: Annotated[
        list[str] | None, Option(metavar="CAR", help="Mark this car's task done; repeatable.")
    ] = None,
    position: Annotated[
        list[str] | None, Option(metavar="WORKER=LAT,LON", help="Where a worker is now; repeatable.")
    ] = None,
    method: Method = None,
    issue: Issue = False,
) -> None:
    """Plan the rest of the running shift, changing no more of the issued plan than pays."""
    from fleetshift import api

    given = given.needing_workspace().with_files(fleet=fleet).with_settings("planning", method=method)
    positions = dict(map(_position, position or ()))
    hand_over(
        given.run(api.replan, at=at, done=done or (), positions=positions, issue=issue), given, out, issue
    )


def _position(text: str) -> tuple[int, tuple[float, float]]:
    try:
        worker, place = text.split("=")
        lat, lon = map(float, place.split(","))
        return int(worker), (lat, lon)
    except ValueError:
        raise InputError(f"--position {text} cannot be read. Write it like 2=48.137,11.575.") from None
