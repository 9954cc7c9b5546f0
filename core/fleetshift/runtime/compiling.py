"""Compiling with numba, and keeping the machine code on disk for as long as it is current.

Numba's own cache watches only the file of the function that Python calls. The one here is keyed by
all that goes into the machine code: see `code_digest`.
"""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime.nrt import rtsys
from numba.core.sigutils import normalize_signature
from numba.extending import register_jitable

from fleetshift.runtime.code_digest import code_digest

Function = TypeVar("Function", bound=Callable[..., object])

ENTRY_POINT_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
STEP_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "forceinline": True}


def entry_point(function: Function) -> Function:
    """Called from Python. Other threads run beside it. With no folder to write to, each process compiles."""
    compiled: Any = njit(**ENTRY_POINT_OPTIONS)(function)
    with suppress(RuntimeError):  # How numba says that it has found no folder.
        compiled._cache = _Cache(function)  # type: ignore[no-untyped-call]
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compiled into its callers. It may not allocate arrays, which spares counting references to them."""
    return register_jitable(**STEP_OPTIONS)(function)


class _Cache(FunctionCache):
    """The digests are in the files' names, so outdated files are never opened.

    They may name classes that no longer exist. And processes that compile different versions or
    signatures at the same time never write to the same file.
    """

    _py_func: Any

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own first loads its whole compiler, which takes half a second that kept code can spare."""
        self._choose_files(sig)
        rtsys.initialize(target_context)
        with suppress(OSError):
            return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]

    def save_overload(self, sig: Any, data: Any) -> None:
        function, version = self._choose_files(sig)
        with suppress(OSError):  # A full disk costs the next process some seconds, and no more.
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]
            for path in Path(self.cache_path).glob(f"{function}-*.nb[ic]"):
                if not path.name.startswith(version):
                    path.unlink()

    def _choose_files(self, sig: Any) -> tuple[str, str]:
        """Returns how the names begin: for the function, and for its present version."""
        function = f"{self._py_func.__module__.rpartition('.')[2]}.{self._py_func.__name__}"
        function += f".{sys.implementation.cache_tag}"
        version = f"{function}-{code_digest(self._py_func, ENTRY_POINT_OPTIONS, STEP_OPTIONS)}"
        arguments = hashlib.sha256(repr([*map(_layout, normalize_signature(sig)[0])]).encode()).hexdigest()
        self._cache_file = IndexDataCacheFile(self.cache_path, f"{version}-{arguments[:16]}", version)
        return function, version


def _layout(kind: Any) -> object:
    """A numba type with its class and its fields in order, which its name leaves out for a named tuple."""
    members = [_layout(member) for member in getattr(kind, "types", ())]
    return str(kind), getattr(kind, "instance_class", None), list(getattr(kind, "fields", ())), members
