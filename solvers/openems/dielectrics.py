"""The edges at which dielectrics meet away from metal. The electric field is mildly singular there.

Its one singular mode is known, and is given its true energy as at a metal edge: see `edge_patch.py`.
"""

import math
from functools import lru_cache

import numpy as np
import scipy

from emverify.geometry.arrays import FloatArray
from emverify.solvers.openems.edge_patch import Correction, Network, least_correction
from emverify.solvers.openems.edges import SharpEdge
from emverify.solvers.openems.layout import Layout, across, metal_edges

# One block in another gives at least 2/3. Blocks that meet edge to edge give less, without limit.
LEAST_EXPONENT = 0.6

Quarters = tuple[float, ...]  # permittivities, counterclockwise from where both coordinates are positive


def dielectric_edges(layout: Layout) -> tuple[SharpEdge, ...]:
    """The `media` of each are the four quarters around it."""
    if not layout.model.materials[1:]:
        return ()
    planes, found = layout.planes, []
    for axis, on_metal in enumerate(metal_edges(layout.coarsest_metal[1])):
        u, v = across(axis)
        eps = layout.coarsest_permittivity.transpose(axis, u, v)[1:-1]
        around = a, b, c, d = eps[:, 1:, 1:], eps[:, :-1, 1:], eps[:, :-1, :-1], eps[:, 1:, :-1]
        is_singular = ~np.isclose(a * c, b * d, rtol=1e-6) & ~on_metal.transpose(axis, u, v)
        for slab, i, j in np.argwhere(is_singular).tolist():
            rooms = [_room(planes[u], eps[slab, :, j + n], i) for n in (0, 1)]
            rooms += [_room(planes[v], eps[slab, i + n], j) for n in (0, 1)]
            span = float(planes[axis][slab]), float(planes[axis][slab + 1])
            quarters = tuple(float(each[slab, i, j]) for each in around)
            place = u, float(planes[u][i]), 1, float(planes[v][j]), -1
            found.append(SharpEdge(axis, span, *place, math.inf, min(rooms), quarters))
    return tuple(found)


def _room(planes: FloatArray, cells: FloatArray, node: int) -> float:
    changes = np.flatnonzero(np.diff(cells))
    return float(np.abs(planes[changes[changes != node]] - planes[node]).min())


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
