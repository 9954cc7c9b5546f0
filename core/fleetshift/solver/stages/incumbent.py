"""The best solution and the best bound so far, shared by the threads of a search."""

import math
import time
from collections.abc import Callable
from threading import Event, Lock

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.solver.solution import ROUNDING, within_gap
from fleetshift.solver.stages.messages import Bound, Message
from fleetshift.solver.stages.model import Model
from fleetshift.solver.stages.schedule import schedule_of


class Incumbent:
    """Passes each improvement to `send`, and sets `over` once the gap is closed."""

    def __init__(
        self, model: Model, gap: float, send: Callable[[Message], None], known: float = -math.inf
    ) -> None:
        """`known` is the profit of a schedule that the caller already has."""
        self._model, self._send, self._lock, self._known = model, send, Lock(), known
        self.gap, self.granularity = gap, model.programme.granularity
        self.flow: Floats | None = None
        self.profit, self.bound = -math.inf, math.inf
        self.began = self.improved = time.monotonic()
        self.over = Event()

    def cutoff(self) -> float:
        """What a solution must exceed to be of interest."""
        return math.inf if self.over.is_set() else self.profit + max(0.9 * self.granularity, ROUNDING / 2)

    def offer(self, part: ArrayLike, columns: Flags | slice = slice(None)) -> None:
        """Round a flow on some `columns`, and keep it if it is allowed and no worse than the best."""
        flow = np.zeros(len(self._model.programme.most))
        flow[columns] = np.rint(part)
        profit = self._model.programme.value(flow)
        with self._lock:
            if profit < self.profit - ROUNDING / 2 or not self._model.programme.allows(flow):
                return
            self.flow = flow
            if profit > self.profit + ROUNDING / 2:
                self.profit, self.improved = profit, time.monotonic()
                self._send(schedule_of(self._model, flow))
                self._end_if_closed()

    def prove(self, bound: float) -> None:
        """Note that no solution exceeds `bound`, and so none exceeds the last multiple of the granularity."""
        if self.granularity and math.isfinite(bound):
            offset = self._model.programme.offset
            bound = offset + self.granularity * math.floor((bound - offset) / self.granularity + 0.05)
        with self._lock:
            if bound < self.bound:
                self.bound = bound
                self._send(Bound(bound))
                self._end_if_closed()

    def _end_if_closed(self) -> None:
        if self.bound == -math.inf or within_gap(max(self.profit, self._known), self.bound, self.gap):
            self.over.set()
