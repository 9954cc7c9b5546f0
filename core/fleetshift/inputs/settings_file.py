"""Reads a settings file."""

import re
import tomllib

from fleetshift.inputs.files.text import as_utf8
from fleetshift.inputs.files.unpack import load
from fleetshift.inputs.source import Source
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings


def read_settings(source: Source) -> Settings:
    """The defaults, with the values that a TOML file gives. Its encoding and line ends do not matter."""
    file = load(source)[0]
    text = re.sub(r"\r\n?", "\n", as_utf8(file, None, []).decode())
    text = re.sub(r"(?m)^```\w*$", "", text).replace("\xa0", " ")
    try:
        return Settings().changed(**tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise InputError(
            f"{file.name} is not valid TOML: {error}. Correct `{line.strip()[:80]}`; settings look like "
            '`shift_hours = 5.5` or `currency = "EUR"` under a heading such as [crew].'
        ) from None
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
