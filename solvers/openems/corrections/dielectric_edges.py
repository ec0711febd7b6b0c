"""The edges at which dielectrics meet away from metal. The electric field is mildly singular there.

Its one singular mode is known, and is given its true energy as at a metal edge: see `edge_patch.py`.
"""

import math
from functools import lru_cache

import numpy as np
import scipy

from emverify.geometry.arrays import FloatArray
from emverify.solvers.openems.corrections.edge_singularity import Correction, Network, least_correction

# One block in another gives at least 2/3. Blocks that meet edge to edge give less, without limit.
LEAST_EXPONENT = 0.6

Quarters = tuple[float, ...]  # permittivities, counterclockwise from where both coordinates are positive


@lru_cache(maxsize=256)
def dielectric_correction(x: tuple[float, ...], y: tuple[float, ...], quarters: Quarters) -> Correction:
    """For the patch with these lines, which cross at the edge."""
    xs, ys, exponent = np.array(x), np.array(y), exponent_of(quarters)
    network = Network(xs, ys, np.zeros((len(x), len(y)), bool))
    first, second, third, fourth = quarters
    network.fill(
        xs,
        ys,
        np.where(
            xs[:-1, None] >= 0,
            *(np.where(ys[:-1] >= 0, *pair) for pair in ((first, fourth), (second, third))),
        ),
    )
    state = np.linalg.svd(_turn(exponent, quarters) - np.eye(2))[2][-1]
    points, mode = xs[:, None] + 1j * ys, np.zeros(network.free.shape)
    angles = np.angle(points) % (2 * np.pi)
    for number, eps in enumerate(quarters):
        turned = angles - number * np.pi / 2
        shape = state[0] * np.cos(exponent * turned) + state[1] / eps * np.sin(exponent * turned)
        mode = np.where(turned >= 0, np.abs(points) ** exponent * shape, mode)
        state = _turn(exponent, (eps,)) @ state
    return least_correction(xs, ys, math.inf, network, mode[..., None], ((0, 0),))


def _turn(exponent: float, quarters: Quarters) -> FloatArray:
    """What passing through these quarters does to a mode's potential and flux."""
    cos, sin, turn = math.cos(exponent * math.pi / 2), math.sin(exponent * math.pi / 2), np.eye(2)
    for eps in quarters:
        turn = np.array([[cos, sin / eps], [-sin * eps, cos]]) @ turn
    return turn


@lru_cache(maxsize=64)
def exponent_of(quarters: Quarters) -> float:
    """The potential goes as this power of the distance: the least at which it comes back to itself, once around."""
    return float(scipy.optimize.brentq(lambda each: np.trace(_turn(each, quarters)) - 2, 1e-4, 1))
