"""What real metal could take from a response that was found with perfect metal.

A wave that stays for a time t in a part of quality Q loses the share 1 - exp(-omega t/2Q) of its amplitude.
"""

import math

import numpy as np

from emverify.analysis.band import Band
from emverify.analysis.limits.limit import Limit, Roles
from emverify.analysis.limits.quantities import entries, evaluate
from emverify.analysis.limits.verdict import ROUNDING, covered, margin
from emverify.analysis.response import Response
from emverify.geometry.arrays import FloatArray
from emverify.geometry.materials import Metal

DECIBELS_PER_NEPER = 20 / math.log(10)
CROWDING = 2.5  # a guide loses up to twice what its two broad walls would alone, and a thin strip a little more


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
    return np.asarray(narrowest / (CROWDING * metal.skin_depth(frequency) * metal.roughness_factor(frequency)))


def delays(response: Response) -> FloatArray:
    """In seconds, for each entry: its group delay, or if more, the time that its two ports' waves stay in the part."""
    s, steps = response.s, 2 * math.pi * np.diff(response.frequency)[:, None, None]
    stays = np.linalg.norm(np.diff(s, axis=0), axis=1, keepdims=True)
    turns = np.maximum(np.abs(np.angle(s[1:] * s[:-1].conj())), np.sqrt(stays * stays.swapaxes(1, 2)))
    padded = np.pad(turns / steps, ((1, 1), (0, 0), (0, 0)))
    return np.asarray(np.maximum(padded[1:], padded[:-1]))


def loss_past_margin(
    limit: Limit, response: Response, quality: FloatArray, roles: Roles, band: Band | None
) -> tuple[float, float, float] | None:
    """If the loss could take the limit's margin: the frequency where it most does, that loss, and that margin.

    Both are in decibels, and the margin is what the error bar leaves.
    """
    inside = covered(limit, response.frequency, band)
    ((to, source),) = entries(limit, roles, response.s.shape[-1])
    nepers = math.pi * response.frequency * delays(response)[:, to - 1, source - 1] / quality
    frequency, loss = response.frequency[inside], DECIBELS_PER_NEPER * nepers[inside]
    s, bound = response.s[inside], response.bound[inside]
    weakest = np.maximum(np.abs(s) - bound, 0) + 0j
    weakest *= np.exp(-nepers[inside])[:, None, None]
    after = margin(limit, evaluate(limit, weakest, np.zeros(()), roles).value)
    at = int(np.argmin(after))
    return (
        (float(frequency[at]), float(loss[at]), float(after[at] + loss[at]))
        if after[at] < -ROUNDING
        else None
    )
