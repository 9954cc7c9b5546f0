"""Programmes handed to HiGHS."""

import highspy
import numpy as np

from fleetshift.day.solver.model import Model


def loaded(model: Model, whole: bool) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    m = model.matrix
    highs.passModel(
        m.shape[1],
        m.shape[0],
        m.nnz,
        1,
        -1,
        model.offset,
        model.arcs.profit,
        np.zeros(m.shape[1]),
        model.most,
        model.low,
        model.high,
        m.indptr.astype(np.int32),
        m.indices.astype(np.int32),
        m.data,
        np.full(m.shape[1], int(whole), np.int32),
    )
    return highs
