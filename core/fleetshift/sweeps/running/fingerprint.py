"""A digest of all that a result depends on, so that a kept result is never mistaken for a current one."""

import dataclasses
import hashlib
import pickle
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel
from scipy.spatial import KDTree

from fleetshift.settings import Settings

LIBRARIES = (
    *("numpy", "scipy", "pandas", "numba", "mip", "highspy", "pyvrp", "h3"),
    *("shapely", "geopandas", "scikit-learn", "holidays"),
)


def fingerprint(*things: object) -> str:
    """The same in every process for the same content, and different after any change of the program."""
    return _digest((_program(), things))


def _digest(thing: object) -> str:
    digest = hashlib.sha256()
    for part in _parts(thing):
        digest.update(len(part).to_bytes(8, "big") + part)
    return digest.hexdigest()[:32]


@cache
def _program() -> bytes:
    digest = hashlib.sha256(" ".join(map(version, LIBRARIES)).encode())
    for source in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()


def _parts(thing: object) -> Iterator[bytes]:
    """Content without caches. What is not known here is pickled, which at worst costs a rerun."""
    yield type(thing).__name__.encode()
    if dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        yield from _parts([getattr(thing, field.name) for field in dataclasses.fields(thing) if field.init])
    elif isinstance(thing, list | tuple | dict):
        yield str(len(thing)).encode()
        for member in thing.items() if isinstance(thing, dict) else thing:
            yield from _parts(member)
    elif isinstance(thing, pd.DataFrame):
        yield repr(thing.dtypes.astype(str).to_dict()).encode()
        yield pd.util.hash_pandas_object(thing).to_numpy().tobytes()
    elif isinstance(thing, pd.Index | pd.Series):
        yield from _parts(thing.to_frame())
    elif isinstance(thing, np.ndarray) and thing.dtype.names:
        yield from _parts([thing[name] for name in thing.dtype.names])  # Not the padding between fields.
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        yield f"{thing.dtype}{thing.shape}".encode() + thing.tobytes()
    elif isinstance(thing, np.ndarray):  # Its pickle would tell which equal texts are one object.
        yield from _parts((thing.shape, pd.Series(thing.ravel(), dtype=object)))
    elif isinstance(thing, Settings):  # For a few it also matters whether they were stated.
        yield f"{thing.model_dump_json()}{thing.stored()}".encode()
    elif isinstance(thing, BaseModel):
        yield thing.model_dump_json().encode()
    elif isinstance(thing, KDTree):
        yield from _parts(thing.data)
    elif type(thing).__module__.startswith("fleetshift."):
        yield from _parts(vars(thing))
    else:
        yield pickle.dumps(thing)
