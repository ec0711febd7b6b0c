"""What tuning and tolerances read from each near copy of a case."""

from typing import Any

import numpy as np

from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.swept import Swept
from emverify.analysis.limits.verdict import span
from emverify.device import circuit_of
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.interface import Plan, Records, Solver
from emverify.study import Case, Study


def with_model(study: Study, case: Case, frequency: FloatArray, s: ComplexArray) -> ComplexArray:
    """S, and behind it the circuit model's if a limit needs that: [frequency, 1 or 2, N, N]."""
    device = study.device
    if device and device.circuit and any(limit.quantity == "model_error" for limit in case.limits):
        return np.stack([s, circuit_of(device, case.parameters, case.model, frequency, s).s], axis=1)
    return s[:, None]


def swept(study: Study, case: Case, solver: Solver[Any], plan: Plan, records: Records) -> Swept:
    """A copy whose jobs are solved."""

    def s_at(frequency: FloatArray) -> ComplexArray:
        return with_model(study, case, frequency, plan.s_at(records, frequency))

    return Swept(s_at, study.problem(case).band, plan.poles(records), solver.finds_every_resonance)


def span_of(study: Study, limit: Limit) -> tuple[float, float]:
    ends = span(limit, study.band)
    assert ends is not None  # a study that is solved has a band
    return ends
