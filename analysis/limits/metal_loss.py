"""An estimate of the conductor loss that real metal could add to a response that was solved with perfect metal.

A wave with a group delay t in a part of unloaded quality factor Q loses the fraction 1 - exp(-omega t/2Q) of
its amplitude.
"""

import math

import numpy as np

from emverify.analysis.frequencies import Band
from emverify.analysis.limits.limit import Limit, Roles
from emverify.analysis.limits.quantities import entries, evaluate
from emverify.analysis.limits.verdict import ROUNDING, covered, margin
from emverify.analysis.response import Response
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.materials import Metal

DECIBELS_PER_NEPER = 20 / math.log(10)
# Current crowding: a guide loses up to twice what its two broad walls would alone, and a thin strip a little more.
CROWDING = 2.5


def bounds_a_loss(limit: Limit, roles: Roles, ports: int) -> bool:
    """Whether the limit sets a lower bound on the magnitude of one entry of S."""
    if limit.unit != "dB" or len(entries(limit, roles, ports)) != 1:
        return False
    strong, weak = (
        evaluate(limit, np.full((ports, ports), each + 0j), np.zeros(()), roles).value for each in (1, 0.5)
    )
    return (limit.max if weak > strong else limit.min) is not None


def poor_quality(metal: Metal, narrowest: float, frequency: FloatArray) -> FloatArray:
    """A low estimate of the unloaded Q: that of parallel plates `narrowest` apart, divided by CROWDING."""
    return np.asarray(
        narrowest / (CROWDING * metal.skin_depth(frequency) * metal.roughness_factor(frequency))
    )


def possible_loss(frequency: FloatArray, s: ComplexArray, quality: FloatArray) -> FloatArray:
    """Each entry's loss in decibels, from its group delay or, if that is longer, from its ports' dwell time."""
    dwell = np.linalg.norm(np.diff(s, axis=0), axis=1, keepdims=True)
    turns = np.maximum(np.abs(np.angle(s[1:] * s[:-1].conj())), np.sqrt(dwell * dwell.swapaxes(1, 2)))
    by_step = np.pad(turns / np.diff(frequency)[:, None, None], ((1, 1), (0, 0), (0, 0)))
    per_hertz = np.maximum(by_step[1:], by_step[:-1])
    return np.asarray(DECIBELS_PER_NEPER * per_hertz * (frequency / (2 * quality))[:, None, None])


def loss_past_margin(
    limit: Limit, response: Response, losses: FloatArray, roles: Roles, band: Band | None
) -> tuple[float, float, float] | None:
    """If `losses` exceed the limit's margin: the worst frequency, and the loss and the margin there.

    Both are in decibels, and the margin is what the error bar leaves.
    """
    inside = np.flatnonzero(covered(limit, response.frequency, band))
    ((to, source),) = entries(limit, roles, response.s.shape[-1])
    part, losses = response.at(inside), losses[inside]
    weakest = np.maximum(np.abs(part.s) - part.bound, 0) * np.exp(-losses / DECIBELS_PER_NEPER) + 0j
    margins = margin(limit, evaluate(limit, weakest, np.zeros(()), roles).value)
    at = int(np.argmin(margins))
    loss = float(losses[at, to - 1, source - 1])
    return (float(part.frequency[at]), loss, float(margins[at]) + loss) if margins[at] < -ROUNDING else None
