"""The static field correction at the rim of a rod's tip, which lies between the mesh lines.

Close up, the rim is a straight corner, with the metal filling x >= 0, y <= 0. On a patch of even cells, the
horizontal link at the corner is weakened until the electrostatic energy is the exact one.
"""

import math
from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.solvers.openems.corrections.edge_singularity import CapacitorNetwork, slab_map

PATCH_CELLS, MOST_PATCH_CELLS = 8, 96  # from the corner to the patch's border


@lru_cache(maxsize=256)
def rim_factor(above: float, below: float, free: float) -> float:
    """The factor for a link of unit length with the fraction `free` open, between cells `above` and `below` high."""
    reach = PATCH_CELLS * max(1, above, below)
    small, large = (_patch_factor(above, below, free, size) for size in (reach, 2 * reach))
    # Richardson extrapolation: the error from the patch's border goes as its size to the power -2/3.
    return large + (large - small) / (2 ** (2 / 3) - 1)


def _outward(cell: float, reach: float) -> FloatArray:
    further = max(cell, reach / MOST_PATCH_CELLS)
    return np.cumsum([cell, *[further] * max(2, round((reach - cell) / further))])


def _patch_factor(above: float, below: float, free: float, reach: float) -> float:
    horizontal, up, down = (_outward(cell, reach) for cell in (1.0, above, below))
    x = np.concatenate([-horizontal[::-1], [0], horizontal]) + 1 - free
    y = np.concatenate([-down[::-1], [0], up])
    metal = (x[:, None] >= 0) & (y <= 0)
    network, node = CapacitorNetwork(x, y, metal), (len(horizontal) - 1, len(down))
    along_x, along_y = network.weights
    along_x[node[0], : node[1] + 1] /= free

    exact = np.where(metal, 0, slab_map(x[:, None] + 1j * y, math.inf).imag)[..., None]
    unit_charge = np.zeros_like(exact)
    unit_charge[node] = 1
    solved = network.solve(np.concatenate([network.charge(exact), unit_charge], axis=-1))
    potential = exact[..., 0] - solved[..., 0]
    energy = np.sum(along_x * np.diff(potential, axis=0) ** 2) + np.sum(along_y * np.diff(potential) ** 2)
    excess = energy - _exact_energy(x, y)
    # Adding c to the link's weight adds c V^2/(1 + c G) to the energy, with G the node's response to a charge.
    change = -excess / (potential[node] ** 2 + solved[*node, 1] * excess)
    return float(np.clip(1 + change / along_x[node], 0, 2))


def _exact_energy(x: FloatArray, y: FloatArray) -> float:
    """The integral of the potential times its flux, once around the patch from the metal's top to its side."""
    left, right, bottom, top = x[0], x[-1], 1j * y[0], 1j * y[-1]
    path = [right + 1e-12j, right + top, left + top, left + bottom, bottom]
    points = np.concatenate([np.linspace(path[n], path[n + 1], 400) for n in range(len(path) - 1)])
    w = slab_map(points, math.inf)
    return float(abs(np.trapezoid(w.imag, w.real)))
