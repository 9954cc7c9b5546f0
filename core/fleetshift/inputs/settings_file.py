"""Reads a settings file."""

import tomllib
from pathlib import Path

from fleetshift.inputs.source import Source, Upload
from fleetshift.settings import Settings


def read_settings(source: Source) -> Settings:
    """The defaults, with the values that a TOML file gives."""
    data = source.data if isinstance(source, Upload) else Path(source).read_bytes()
    return Settings().changed(**tomllib.loads(data.decode("utf-8-sig")))
