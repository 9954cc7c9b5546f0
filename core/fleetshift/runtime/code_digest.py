"""A digest of a function and of all that it refers to, in whichever file of its package that stands.

It is taken from the code that is loaded, not from the files. So it is right even if a file is edited
while the program runs, and an edit of a comment or of an unrelated function leaves it as it is.
"""

import dis
import hashlib
from collections.abc import Iterator
from enum import EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def code_digest(function: FunctionType, *more: object) -> str:
    """The same in every process. It changes with any helper or constant in use, and with `more`."""
    walk = _Walk(function.__module__.partition(".")[0])
    facts = "\n".join(walk.facts((function, np.__version__, *more)))
    return hashlib.sha256(facts.encode()).hexdigest()[:16]


class _Walk:
    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[object] = set()

    def facts(self, thing: Any, names: tuple[str, ...] = ()) -> Iterator[str]:
        """`names` are those that the referring code uses, and so all that it can take from a module."""
        thing = getattr(thing, "py_func", thing)
        yield type(thing).__name__
        if isinstance(thing, ModuleType):
            yield thing.__name__
            if self._enters(thing.__name__, (thing, names)):
                yield from self.facts({name: vars(thing).get(name) for name in names}, names)
        elif callable(thing) and hasattr(thing, "__name__"):
            module = getattr(thing, "__module__", None) or ""
            yield f"{module}.{thing.__name__}"
            if self._enters(module, thing):
                yield from self._function(thing) if isinstance(thing, FunctionType) else self._class(thing)
        elif isinstance(thing, CodeType):
            yield repr((thing.co_code, thing.co_exceptiontable, thing.co_names, thing.co_varnames))
            yield from self.facts(thing.co_consts)
        elif isinstance(thing, np.ndarray):
            yield f"{thing.dtype} {thing.shape} {hashlib.sha256(thing.tobytes()).hexdigest()}"
        elif isinstance(thing, tuple | list | dict):
            yield f"{len(thing)} {getattr(thing, '_fields', '')}"
            for member in thing.items() if isinstance(thing, dict) else thing:
                yield from self.facts(member, names)
        else:
            yield repr(sorted(map(repr, thing)) if isinstance(thing, frozenset) else thing)

    def _enters(self, module: str, thing: object) -> bool:
        """Only the package's own things are looked into, and each once."""
        new = module.partition(".")[0] == self._package and thing not in self._seen
        self._seen.add(thing)
        return new

    def _function(self, function: FunctionType) -> Iterator[str]:
        codes = list(_with_inner(function.__code__))
        steps = (step for code in codes for step in dis.get_instructions(code))
        used = {
            step.argval: function.__globals__.get(step.argval)
            for step in steps
            if step.opname == "LOAD_GLOBAL"
        }
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        parts = function.__code__, function.__defaults__, function.__kwdefaults__, used, enclosed
        yield from self.facts(parts, tuple(name for code in codes for name in code.co_names))

    def _class(self, kind: Any) -> Iterator[str]:
        """Compiled code can use named tuples and enumerations."""
        if isinstance(kind, EnumType):
            yield repr(kind.__members__)
        yield from self.facts((getattr(kind, "_fields", ()), getattr(kind, "_field_defaults", {})))


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)
