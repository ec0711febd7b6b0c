"""A plane cut through the solids of a Model, as outlines. Whatever no outline encloses is metal.

Points are in metres, in the plane's two axes in xyz order.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.kernel import TOLERANCE, Shape, flat_axis, flat_face, points_along, together
from emverify.geometry.materials import Material
from emverify.geometry.model import Model

TURN = math.radians(6)  # the most that a curve turns between two of its points
_PROBES = np.array(
    [0, 0.21, 0.4, 0.63, 0.81, 1]
)  # uneven, so that no regular wave passes for a straight line


@dataclass(frozen=True)
class Cut:
    """Each outline is [point, 2], and ends where it starts. It turns positively, or if it is a hole, the other way."""

    filled: dict[
        Material, tuple[FloatArray, ...]
    ]  # by rising eps_r; where two meet in the plane, both are there
    sheets: tuple[FloatArray, ...]  # outlines of the metal sheets that lie in the plane
    crossings: tuple[FloatArray, ...]  # open lines, along which other sheets pass through it


@lru_cache(maxsize=8)
def cut(model: Model, axis: int, position: float) -> Cut:
    """On the plane where coordinate `axis` is `position`. It needs OpenCASCADE."""
    regions = model.regions
    plane = _plane(model, axis, position)

    def flattened(lines: list[FloatArray]) -> tuple[FloatArray, ...]:
        return tuple(np.delete(line, axis, axis=1) * regions.unit for line in lines)

    filled = {
        material: flattened(_oriented(plane * regions.filled[material], axis))
        for material in sorted(regions.filled, key=lambda each: each.eps_r)
    }
    lying, crossing = [], []
    for sheet in regions.sheets:
        if flat_axis(sheet) != axis:
            crossing.append(sheet)
        elif abs(sheet.center[axis] - position / regions.unit) < TOLERANCE:
            lying.append(sheet)
    return Cut(
        {material: outlines for material, outlines in filled.items() if outlines},
        flattened(_oriented(together(lying), axis)),
        flattened([line for sheet in crossing for line in _crossings(sheet, axis, position / regions.unit)]),
    )


def _plane(model: Model, axis: int, position: float) -> Shape:
    """A face that reaches beyond the part on every side."""
    box, unit = model.bounds.spanning(axis, position, position), model.regions.unit
    first, second = (np.eye(3)[n] * (box.size(n) / unit + 2) for n in range(3) if n != axis)
    corner = np.divide(box.low, unit) - (np.arange(3) != axis)
    return flat_face([corner, corner + first, corner + first + second, corner + second])


def _oriented(shape: Shape, axis: int) -> list[FloatArray]:
    """Of a face's outlines, all but the largest are holes."""
    found = []
    for outlines in map(outlines_of, shape.faces):
        pairs = (np.delete(outline, axis, axis=1).T for outline in outlines)
        areas = [u[:-1] @ v[1:] - u[1:] @ v[:-1] for u, v in pairs]
        for outline, area in zip(outlines, areas, strict=True):
            found.append(outline if (area > 0) == (abs(area) == max(map(abs, areas))) else outline[::-1])
    return found


def outlines_of(shape: Shape) -> list[FloatArray]:
    """Each wire as [point, axis], in the shape's units."""
    return [chained([line for edge in wire.edges if len(line := _line(edge))]) for wire in shape.wires]


def _line(edge: Shape) -> FloatArray:
    """The ends of a straight edge, and more points along a curved one."""
    probes = points_along(edge, _PROBES.tolist())
    if not len(probes) or edge.mass - math.dist(probes[0], probes[-1]) < 1e-9 * edge.mass:
        return probes[:: len(_PROBES) - 1]
    steps = np.diff(probes, axis=0)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    turns = np.arccos(np.clip((steps[1:] * steps[:-1]).sum(axis=1), -1, 1))
    count = 4 * math.ceil(len(steps) * turns.max() / TURN / 4 + 1e-9)
    return points_along(edge, np.linspace(0, 1, count + 1).tolist())


def chained(lines: list[FloatArray]) -> FloatArray:
    """A wire lists its edges in any order, and either way round."""
    ends = np.array([line[[0, -1]] for line in lines])
    chain = [lines[0][:1]]
    for _ in lines:
        at, is_backward = divmod(int(np.abs(ends - chain[-1][-1]).sum(axis=2).argmin()), 2)
        chain.append(lines[at][:: -1 if is_backward else 1][1:])
        ends[at] = np.inf
    return np.vstack(chain)


def _crossings(sheet: Shape, axis: int, position: float) -> list[FloatArray]:
    """Where a flat sheet meets the plane: between every other point at which its rim does."""
    found = []
    for outline in outlines_of(sheet):
        height = outline[:, axis] - position
        before = np.flatnonzero((height[:-1] > TOLERANCE) != (height[1:] > TOLERANCE))
        share = (height[before] / (height[before] - height[before + 1]))[:, None]
        found.append(outline[before] * (1 - share) + outline[before + 1] * share)
    points = np.vstack(found)
    if not len(points):
        return []
    return list(points[np.argsort(points[:, np.ptp(points, axis=0).argmax()])].reshape(-1, 2, 3))
