"""The commands. Each is a thin file over `fleetshift.api`, which it imports late so that --help is quick."""

from fleetshift.cli.app import main

__all__ = ["main"]
