"""A plane cut through the solids of a Model, as outlines. Whatever no outline encloses is metal.

Points are in metres, in the plane's two axes in xyz order.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.materials import Material
from emverify.geometry.model import Model
from emverify.geometry.solids.kernel import TOLERANCE, Shape, flat_axis, together
from emverify.geometry.solids.measuring import outlines_of


@dataclass(frozen=True)
class Cut:
    """Each outline is [point, 2], and ends where it starts. It turns positively, or if it is a hole, the other way."""

    # In order of rising eps_r. Where two dielectrics meet in the plane, both are listed.
    filled: dict[Material, tuple[FloatArray, ...]]
    sheets: tuple[FloatArray, ...]  # outlines of the metal sheets that lie in the plane
    crossings: tuple[FloatArray, ...]  # open lines, along which other sheets pass through it


@lru_cache(maxsize=8)
def cut(model: Model, axis: int, position: float) -> Cut:
    """On the plane where coordinate `axis` is `position`. It needs OpenCASCADE."""
    regions = model.regions
    plane = model.bounds.grown(regions.unit).spanning(axis, position, position).shape(regions.unit)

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


def _oriented(shape: Shape, axis: int) -> list[FloatArray]:
    """Of a face's outlines, all but the largest are holes."""
    found = []
    for outlines in map(outlines_of, shape.faces):
        pairs = (np.delete(outline, axis, axis=1).T for outline in outlines)
        areas = [u[:-1] @ v[1:] - u[1:] @ v[:-1] for u, v in pairs]
        for outline, area in zip(outlines, areas, strict=True):
            found.append(outline if (area > 0) == (abs(area) == max(map(abs, areas))) else outline[::-1])
    return found


def _crossings(sheet: Shape, axis: int, position: float) -> list[FloatArray]:
    """Where a flat sheet meets the plane: between every other point at which its rim does."""
    found = []
    for outline in outlines_of(sheet):
        height = outline[:, axis] - position
        before = np.flatnonzero((height[:-1] > TOLERANCE) != (height[1:] > TOLERANCE))
        fraction = (height[before] / (height[before] - height[before + 1]))[:, None]
        found.append(outline[before] * (1 - fraction) + outline[before + 1] * fraction)
    points = np.vstack(found)
    if not len(points):
        return []
    return list(points[np.argsort(points[:, np.ptp(points, axis=0).argmax()])].reshape(-1, 2, 3))
