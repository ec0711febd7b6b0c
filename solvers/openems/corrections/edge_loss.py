"""The correction of the conductor loss at a straight edge, where the surface current is singular.

Left alone, the grid's loss there would err as the cube root of the cell size. As in `edge_singularity.py`, the edge's
known modes are put on a patch of the actual mesh. The magnetic layer on the nearest links is then set to give their
exact loss.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.solvers.openems.corrections.edge_singularity import (
    CORNER_PAIRS,
    DAMPING,
    NEWTON_STEPS,
    CapacitorNetwork,
    Link,
    edge_correction,
    edge_modes,
)
from emverify.solvers.openems.yee import along, neighbours, onto_nodes

# The pairs of modes whose loss is corrected. On the metal, the pair (1, 1) has the same shape as (0, 2).
SLAB_PAIRS = ((0, 0), (0, 1), (0, 2))


@dataclass(frozen=True)
class EdgeSkin:
    """Permeabilities to add to each link, for a magnetic layer one cell deep.

    `extra` comes on top of the flat walls' layer. `corners` gives only the loss within one cell of the metal's
    corners, which goes as the cube root of that distance.
    """

    extra: dict[Link, float]
    corners: dict[Link, float]


@lru_cache(maxsize=1024)
def edge_skin(x: tuple[float, ...], y: tuple[float, ...], thickness: float) -> EdgeSkin:
    lines = xs, ys = np.array(x), np.array(y)
    network = CapacitorNetwork.around(xs, ys, thickness)
    metal = network.metal
    factors = [np.ones_like(weights) for weights in network.weights]
    for (axis, i, j), factor in edge_correction(x, y, thickness).factors.items():
        factors[axis][i, j] = factor
    network.weights = [weights * factor for weights, factor in zip(network.weights, factors, strict=True)]
    pairs = CORNER_PAIRS if math.isinf(thickness) else SLAB_PAIRS
    on_grid = network.relaxed(edge_modes(xs, ys, thickness, 3))

    first, second = np.array(pairs).T
    errors = np.array([_exact_loss(*pair, xs[-1], -ys[0], thickness) for pair in pairs])
    losses, flats = [], []
    for axis, (lower, upper) in enumerate(map(neighbours, (0, 1))):
        drops = np.diff(on_grid, axis=axis)
        losses.append(
            (network.weights[axis] * factors[axis])[..., None] * drops[..., first] * drops[..., second]
        )
        below, above = neighbours(1 - axis)
        covered = onto_nodes((metal[below] & metal[above]).astype(float), lines[1 - axis], 1 - axis)
        is_on_metal = metal[lower] != metal[upper]
        flats.append(is_on_metal * (covered[lower] + covered[upper]) / along(np.diff(lines[axis]), axis, 2))
        errors -= np.tensordot(flats[axis], losses[axis], 2)

    near = zip(*network.near_links(thickness), strict=True)
    chosen = {link: freedom for link, freedom in near if flats[link.axis][link[1:]]}
    slopes, freedom = np.array([losses[axis][i, j] for axis, i, j in chosen]).T, np.array([*chosen.values()])
    gram, least = slopes * freedom @ slopes.T, -np.array([flats[axis][i, j] for axis, i, j in chosen])
    damped = gram + DAMPING * np.diag(np.diag(gram))
    # A layer of negative depth could make the run unstable, so later pairs are dropped until there is none.
    for count in range(len(pairs), 0, -1):
        extra = freedom * (slopes[:count].T @ np.linalg.solve(damped[:count, :count], errors[:count]))
        if (extra >= least).all():
            break
    at_corners = 8 / 3 if math.isinf(thickness) else 2 * (1.5 * math.pi / thickness) ** (1 / 3)
    corners = freedom * slopes[0] * at_corners / gram[0, 0]
    return EdgeSkin(*(dict(zip(chosen, each.tolist(), strict=True)) for each in (extra, corners)))


def _exact_loss(first: int, second: int, length: float, depth: float, thickness: float) -> float:
    """The integral of two modes' fields along the metal, to x = `length`, and for a corner to y = -`depth`."""
    power, scale = first + second, (first + 1) * (second + 1)
    if math.isinf(thickness):
        exponent = (2 * power + 1) / 3
        return float(4 / 9 * scale * (length**exponent + (-1) ** power * depth**exponent) / exponent)
    if power == 1:
        return 0.0  # by symmetry
    # In `slab_map`'s s, the first mode's loss is even: from 0 along each face, and over i pi across the end.
    target: FloatArray = np.array(math.pi * length / thickness)
    s = np.arcsinh(2 * target) / 2 + 1
    for _ in range(NEWTON_STEPS):
        s = s - (np.sinh(2 * s) / 2 - s - target) / (np.cosh(2 * s) - 1)
    if power:
        return float(scale * thickness / math.pi * (2 * s + np.sinh(2 * s) + math.pi) / 4)
    return float(s + math.pi / 2)
