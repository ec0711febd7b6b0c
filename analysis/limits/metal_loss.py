"""What real metal could take from a response that was found with perfect metal.

A wave that stays for a time t in a part of quality Q loses the share 1 - exp(-omega t/2Q) of its amplitude.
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
CROWDING = (
    2.5  # a guide loses up to twice what its two broad walls would alone, and a thin strip a little more
)


def bounds_a_loss(limit: Limit, roles: Roles, ports: int) -> bool:
    """True if it holds one wave's magnitude from below."""
    if limit.unit != "dB" or len(entries(limit, roles, ports)) != 1:
        return False
    strong, weak = (
        evaluate(limit, np.full((ports, ports), each + 0j), np.zeros(()), roles).value for each in (1, 0.5)
    )
    return (limit.max if weak > strong else limit.min) is not None


def poor_quality(metal: Metal, narrowest: float, frequency: FloatArray) -> FloatArray:
    """That of plates which are `narrowest` apart, less an allowance for side walls and for a strip's edges."""
    return np.asarray(
        narrowest / (CROWDING * metal.skin_depth(frequency) * metal.roughness_factor(frequency))
    )


def possible_loss(frequency: FloatArray, s: ComplexArray, quality: FloatArray) -> FloatArray:
    """In decibels, for each entry, from its group delay or, if more, the time that its ports' waves stay."""
    stays = np.linalg.norm(np.diff(s, axis=0), axis=1, keepdims=True)
    turns = np.maximum(np.abs(np.angle(s[1:] * s[:-1].conj())), np.sqrt(stays * stays.swapaxes(1, 2)))
    by_step = np.pad(turns / np.diff(frequency)[:, None, None], ((1, 1), (0, 0), (0, 0)))
    per_hertz = np.maximum(by_step[1:], by_step[:-1])
    return np.asarray(DECIBELS_PER_NEPER * per_hertz * (frequency / (2 * quality))[:, None, None])


def loss_past_margin(
    limit: Limit, response: Response, losses: FloatArray, roles: Roles, band: Band | None
) -> tuple[float, float, float] | None:
    """If `losses` take the limit's margin: the frequency where they most do, that loss, and that margin.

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
