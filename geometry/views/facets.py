"""The surfaces of a Model's solids as triangles, for pictures. Points are in metres."""

from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from operator import add
from typing import Literal

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.geometry.materials import Material
from emverify.geometry.model import Model
from emverify.geometry.private_api import triangles_of
from emverify.geometry.solids.kernel import Shape, occ, together

# A boundary ends the space that the fields fill: it is metal, a port or an open side.
Role = Material | Literal["boundary", "sheet"]


@dataclass(frozen=True)
class Facets:
    points: FloatArray  # [point, axis]
    triangles: IntArray  # [triangle, corner], into `points`
    face: IntArray  # of each triangle; the faces follow each other
    roles: tuple[Role, ...]  # of each face

    @cached_property
    def corners(self) -> FloatArray:
        """As [triangle, corner, axis]."""
        return self.points[self.triangles]

    @cached_property
    def normals(self) -> FloatArray:
        """Each is as long as its triangle's area."""
        first, second, third = self.corners.transpose(1, 0, 2)
        return np.cross(second - first, third - first) / 2

    @cached_property
    def areas(self) -> FloatArray:
        """Of each face, as are the three properties below."""
        return np.asarray(self._by_face(np.add, np.linalg.norm(self.normals, axis=1)))

    @cached_property
    def lows(self) -> FloatArray:
        return self._by_face(np.minimum, self.corners.min(axis=1))

    @cached_property
    def highs(self) -> FloatArray:
        return self._by_face(np.maximum, self.corners.max(axis=1))

    @cached_property
    def is_curved(self) -> BoolArray:
        return np.asarray(np.linalg.norm(self._by_face(np.add, self.normals), axis=1) < 0.999 * self.areas)

    def lines(self, along: int | None = None) -> IntArray:
        """As [line, end], the faces' rims. For a view along an axis, also where curved faces turn away."""
        sides = np.sort(self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        keys = (self.face.repeat(3) * len(self.points) + sides[:, 0]) * len(self.points) + sides[:, 1]
        _, first, side, count = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        is_drawn = count == 1
        if along is not None:
            is_facing = self.normals[:, along] > 1e-6 * np.linalg.norm(self.normals, axis=1)
            is_drawn |= np.bincount(side, is_facing.repeat(3)) == 1
        return np.unique(sides[first[is_drawn]], axis=0)

    def _by_face(self, combine: np.ufunc, values: FloatArray) -> FloatArray:
        return np.asarray(combine.reduceat(values, np.searchsorted(self.face, range(len(self.roles)))))


@lru_cache(maxsize=2)
def facets_of(model: Model) -> Facets:
    """The boundary and the sheets, and each dielectric but air if there are several. It needs OpenCASCADE."""
    regions = model.regions
    shapes: dict[Role, Shape] = {"boundary": reduce(add, regions.filled.values())}
    if regions.sheets:
        shapes["sheet"] = together(regions.sheets)
    if len(regions.filled) > 1:
        shapes |= {material: shape for material, shape in regions.filled.items() if material != Material()}
    corners, faces, roles = [], [], list[Role]()
    for role, shape in shapes.items():
        points, labels = triangles_of(shape.Move(occ().Vec(0, 0, 0)))  # a copy, as the shape is shared
        used, face = np.unique(labels, return_inverse=True)
        corners.append(points)
        faces.append(face + len(roles))
        roles += [role] * len(used)
    # Corners are merged to a nanometre, which also closes the seam of each round face.
    points, index = np.unique((np.vstack(corners) * regions.unit).round(9) + 0.0, axis=0, return_inverse=True)
    return Facets(points, index.reshape(-1, 3), np.concatenate(faces), tuple(roles))
