"""A plane cut through the solids of a Model, as outlines. Whatever no outline encloses is metal.

Points are in metres, in the plane's two axes in xyz order.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.materials import Material
from emverify.geometry.model import Model
from emverify.geometry.solids.kernel import TOLERANCE, Shape, extent, flat_axis, flat_face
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
    at = position / regions.unit

    def flattened(lines: list[FloatArray]) -> tuple[FloatArray, ...]:
        return tuple(np.delete(line, axis, axis=1) * regions.unit for line in lines)

    filled = {
        material: flattened(_oriented(section(regions.filled[material], axis, at), axis))
        for material in sorted(regions.filled, key=lambda each: each.eps_r)
    }
    crossing = (sheet for sheet in regions.sheets if flat_axis(sheet) != axis)
    return Cut(
        {material: outlines for material, outlines in filled.items() if outlines},
        flattened(_oriented(lying_in(regions.sheets, axis, at), axis)),
        flattened([line for sheet in crossing for line in _crossings(sheet, axis, at)]),
    )


def section(shape: Shape, axis: int, position: float) -> list[Shape]:
    """The faces in which a plane cuts the shape's solids. `position` is in the shape's units."""
    faces = []
    for solid in shape.solids:
        low, high = extent(solid)
        if low[axis] <= position <= high[axis]:
            first, second = np.delete(np.diag(high - low + 2), axis, axis=0)
            corner = np.where(np.arange(3) == axis, position, low - 1)
            faces += (
                flat_face([corner, corner + first, corner + first + second, corner + second]) * solid
            ).faces
    return faces


def lying_in(faces: Iterable[Shape], axis: int, position: float) -> list[Shape]:
    return [
        face for face in faces if flat_axis(face) == axis and abs(face.center[axis] - position) < TOLERANCE
    ]


def _oriented(faces: list[Shape], axis: int) -> list[FloatArray]:
    """Of a face's outlines, all but the largest are holes."""
    found = []
    for outlines in map(outlines_of, faces):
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
