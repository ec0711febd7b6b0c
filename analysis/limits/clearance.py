"""How far S is from breaking a limit, measured in |dS|.

Margins in decibels and in degrees cannot be compared, and the margin of a deep null in decibels is unbounded.
In |dS| all limits share one scale, which is also the error bar's.
"""

import numpy as np

from emverify.analysis.limits.limit import Limit, Roles, entry_of
from emverify.analysis.limits.quantities import entries, evaluate
from emverify.analysis.limits.verdict import margin
from emverify.geometry.arrays import ComplexArray, FloatArray


def clearance(limit: Limit, s: ComplexArray, roles: Roles, model_s: ComplexArray | None = None) -> FloatArray:
    """The error bar at which the limit would become undecided, over the leading axes of s[..., N, N].

    It is negative where the limit is broken. For phase it is right to first order.
    """
    sizes = [np.abs(s[..., to - 1, source - 1]) for to, source in entries(limit, roles, s.shape[-1])]
    if limit.quantity in ("model_error", "phase_difference"):
        room = margin(limit, evaluate(limit, s, np.zeros(()), roles, model_s).value)
        return np.radians(room) * sizes[0] * sizes[1] / (sizes[0] + sizes[1] + 1e-12) if sizes else room
    sides = [
        sign * _excess(limit.quantity, sizes, end)
        for sign, end in ((1, limit.min), (-1, limit.max))
        if end is not None
    ]
    return np.asarray(np.min(sides, axis=0))


def _excess(quantity: str, sizes: list[FloatArray], end: float) -> FloatArray:
    """The distance in |dS| by which the quantity is above the value `end`; negative where it is below."""
    if quantity == "vswr":
        return sizes[0] - (end - 1) / (end + 1)
    if entry_of(quantity):
        return np.asarray(sizes[0] - 10 ** (end / 20))
    ratio = float(10 ** (-end / 20))
    smaller, larger = sizes if quantity == "directivity" else (np.min(sizes, axis=0), np.max(sizes, axis=0))
    if quantity not in ("directivity", "amplitude_balance"):
        return ratio - larger
    return (ratio * larger - smaller) / (1 + ratio)
