"""The edges at which dielectrics meet away from metal. The field is mildly singular there, and is not corrected."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Box
from emverify.solvers.openems.layout import Layout, across, metal_edges

# The mesh's error falls as h to twice the exponent. One block in another gives at least 2/3.
LEAST_EXPONENT = 0.6


@dataclass(frozen=True)
class DielectricEdge:
    """The potential goes as the distance to `line` to the power `exponent`. `room` is that to the next face."""

    line: Box
    axis: int
    exponent: float
    room: float


def dielectric_edges(layout: Layout) -> tuple[DielectricEdge, ...]:
    if not layout.model.materials[1:]:
        return ()
    planes, found = layout.planes, []
    for axis, on_metal in enumerate(metal_edges(layout.coarsest_metal[1])):
        u, v = across(axis)
        eps = layout.coarsest_permittivity.transpose(axis, u, v)[1:-1]
        around = a, b, c, d = eps[:, :-1, :-1], eps[:, 1:, :-1], eps[:, 1:, 1:], eps[:, :-1, 1:]
        is_flat = ((a == b) & (c == d)) | ((a == d) & (b == c))
        for slab, i, j in np.argwhere(~is_flat & ~on_metal.transpose(axis, u, v)).tolist():
            rooms = [_room(planes[u], eps[slab, :, j + n], i) for n in (0, 1)]
            rooms += [_room(planes[v], eps[slab, i + n], j) for n in (0, 1)]
            line = Box((0, 0, 0), (0, 0, 0)).spanning(axis, *planes[axis][slab : slab + 2])
            line = line.spanning(u, *planes[u][[i, i]]).spanning(v, *planes[v][[j, j]])
            quarters = tuple(float(each[slab, i, j]) for each in around)
            found.append(DielectricEdge(line, axis, _exponent(quarters), min(rooms)))
    return tuple(found)


def _room(planes: FloatArray, cells: FloatArray, node: int) -> float:
    changes = np.flatnonzero(np.diff(cells))
    return float(np.abs(planes[changes[changes != node]] - planes[node]).min())


@lru_cache(maxsize=64)
def _exponent(quarters: tuple[float, ...]) -> float:
    """The least at which a potential and its flux come back to themselves, once around these permittivities."""
    exponents = np.linspace(0.005, 1, 200)
    cos, sin = np.cos(exponents * np.pi / 2), np.sin(exponents * np.pi / 2)
    turn = np.eye(2)
    for eps in quarters:
        turn = np.array([[cos, sin / eps], [-sin * eps, cos]]).transpose(2, 0, 1) @ turn
    return float(exponents[np.trace(turn, axis1=1, axis2=2) >= 2].min(initial=1))
