"""What tuning and tolerances read from each near copy of a case."""

import numpy as np

from emverify.analysis.limits.verdict import span
from emverify.device import circuit_of
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.study import Case, Study

POINTS_PER_LIMIT = 17


def limited_frequencies(study: Study, case: Case) -> FloatArray:
    """A few across each limit."""
    spans = [ends for limit in case.limits if (ends := span(limit, study.band))]
    return np.unique([np.linspace(*ends, POINTS_PER_LIMIT) for ends in spans])


def with_model(study: Study, case: Case, frequency: FloatArray, s: ComplexArray) -> ComplexArray:
    """S, and behind it the circuit model's if a limit needs that: [frequency, 1 or 2, N, N]."""
    device = study.device
    if device and device.circuit and any(limit.quantity == "model_error" for limit in case.limits):
        return np.stack([s, circuit_of(device, case.parameters, case.model, frequency, s).s], axis=1)
    return s[:, None]
