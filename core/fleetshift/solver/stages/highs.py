"""Programmes handed to HiGHS."""

import math

import numpy as np
from highspy import Highs, HighsModelStatus, MatrixFormat, ObjSense

from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import FleetshiftError
from fleetshift.solver.stages.programme import Programme

NO_SOLUTION = (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible)


class SimplexFailed(FleetshiftError):
    """HiGHS could neither solve a linear programme nor prove that it has no solution."""


def loaded(programme: Programme, *, whole: bool) -> Highs:
    """A silent, single-threaded HiGHS that holds the programme, with or without its whole numbers.

    It minimises the negative of the profit, because only then can the simplex method stop at a cut-off.
    """
    highs = Highs()  # type: ignore[no-untyped-call]
    matrix, size = programme.matrix, len(programme.most)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(
        size,
        len(programme.supply),
        matrix.nnz,
        int(MatrixFormat.kColwise),
        int(ObjSense.kMinimize),
        -programme.offset,
        -programme.profit,
        np.zeros(size),
        programme.most,
        programme.supply,
        programme.supply,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        np.full(size, whole, dtype=np.int32),
    )
    return highs


class Simplex:
    """A linear programme that is solved again and again, from its last basis and with no presolve."""

    def __init__(self, programme: Programme) -> None:
        self._highs = loaded(programme, whole=False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("simplex_scale_strategy", 0)

    def solve(self, at_least: float = -math.inf) -> float:
        """The optimum, or minus infinity if no solution is worth `at_least` so much."""
        self._highs.setOptionValue("objective_bound", -at_least)
        for _ in range(2):
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == HighsModelStatus.kOptimal:
                return -self._highs.getObjectiveValue()
            if status in (*NO_SOLUTION, HighsModelStatus.kObjectiveBound):
                return -math.inf
            self._highs.clearSolver()
        raise SimplexFailed("The solver lost its precision. Bring the amounts of money closer together.")

    @property
    def flow(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    @property
    def prices(self) -> Floats:
        return -np.array(self._highs.getSolution().row_dual)

    def limit(self, column: int, least: float, most: float) -> None:
        """Change a column's bounds."""
        self._highs.changeColBounds(column, least, most)

    def add(self, columns: Programme) -> None:
        """Append the columns of another part of the same programme."""
        matrix, size = columns.matrix, len(columns.most)
        starts, rows = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addCols(
            size, -columns.profit, np.zeros(size), columns.most, matrix.nnz, starts, rows, matrix.data
        )
