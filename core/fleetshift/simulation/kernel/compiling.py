"""How the kernel's functions are compiled.

Numba notices a change only in the file of an `entry_point`. After editing a `step`, delete this
folder's __pycache__.
"""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])


def entry_point(function: Function) -> Function:
    """Called from Python. The machine code is kept on disk, and other threads run beside it."""
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def step(function: Function) -> Function:
    """Compiled into its callers. It may not allocate arrays, which spares counting references to them."""
    return register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function)
