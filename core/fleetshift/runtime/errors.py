"""The errors that Fleetshift raises on purpose."""


class FleetshiftError(Exception):
    """Something went wrong that the message explains in the user's terms."""


class InputError(FleetshiftError, ValueError):
    """A file, option or setting cannot be used. The message names it, the cause and the remedy."""


class Cancelled(FleetshiftError):
    """The work was stopped at the user's request."""
