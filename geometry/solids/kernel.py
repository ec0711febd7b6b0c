"""The OpenCASCADE CAD kernel, which comes with Netgen. A `Shape` is one of its shapes, as a rule in millimetres."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.errors import ModelError
from emverify.geometry.private_api import limit_opencascade_to_one_thread

Shape = Any

MILLIMETRE = 1e-3
TOLERANCE = 1e-5  # in a shape's units. OpenCASCADE's tolerances suit parts that are tens of units in size.


class KernelMissing(ModelError):
    """OpenCASCADE is not installed, as on Linux on Arm."""


def occ() -> Any:
    """Loaded on first use: a part of boxes and rods is read and solved without it."""
    try:
        from netgen import occ as module
    except ImportError:
        raise KernelMissing(
            "this needs OpenCASCADE, which is not installed. It comes with: pip install ngsolve"
        ) from None
    _keep_to_one_thread()
    return module


@cache
def _keep_to_one_thread() -> None:
    """OpenCASCADE's pool of threads would be missing in a fork, which would then wait for it for ever."""
    limit_opencascade_to_one_thread()


def flat_face(corners: Sequence[FloatArray]) -> Shape:
    points = [occ().Pnt(*corner) for corner in (*corners, corners[0])]
    return occ().Face(occ().Wire([occ().Segment(*ends) for ends in pairwise(points)]))


def turned(start: FloatArray, direction: FloatArray, profile: Iterable[tuple[float, float]]) -> Shape:
    """The solid of revolution about a line from `start`, whose `profile` lists (distance along it, radius)."""
    pairs, side = list(profile), seam_side(direction)
    outline = dict.fromkeys([(pairs[0][0], 0.0), *pairs, (pairs[-1][0], 0.0)])
    section = flat_face([start + along * direction + radius * side for along, radius in outline])
    return revolved(section, start, direction)


def seam_side(direction: FloatArray) -> FloatArray:
    """The direction of a revolved face's seam. It is along an axis, so a symmetry plane removes or contains it."""
    side = -np.eye(3)[int(np.argmin(np.abs(direction)))]
    side -= (side @ direction) * direction
    return np.asarray(side / np.linalg.norm(side))


def revolved(section: Shape, start: FloatArray, direction: FloatArray) -> Shape:
    return section.Revolve(occ().Axis(occ().Pnt(*start), occ().Dir(*direction)), 360)


def plane_at(axis: int, position: float) -> Any:
    normal, first = np.eye(3)[axis], np.eye(3)[(axis + 1) % 3]
    return occ().Axes(occ().Pnt(*position * normal), occ().Dir(*normal), occ().Dir(*first))


def together(shapes: Iterable[Shape]) -> Shape:
    """A compound of the shapes, with no Boolean union."""
    return occ().Compound(list(shapes))


def volume(shape: Shape) -> float:
    return float(sum(solid.mass for solid in shape.solids))


def area(shape: Shape) -> float:
    return float(sum(face.mass for face in dict.fromkeys(shape.faces)))


def as_array(point: Any) -> FloatArray:
    return np.array([point.x, point.y, point.z])


def points_along(edge: Shape, fractions: Iterable[float] = (0.13, 0.47, 0.89)) -> FloatArray:
    """As [point, axis]. The edge at a cone's apex has no length and no points."""
    if edge.mass < TOLERANCE:
        return np.zeros((0, 3))
    start, stop = edge.parameter_interval
    return np.array([as_array(edge.Value(start + fraction * (stop - start))) for fraction in fractions])


def normals(face: Shape) -> FloatArray:
    """At three points of the surface that the face is cut from, as [point, axis]."""
    slopes = (face.surf.D1(u, v)[1:] for u, v in ((0.13, 0.89), (0.47, 0.13), (0.89, 0.47)))
    found = np.array([np.cross(as_array(one), as_array(other)) for one, other in slopes])
    return np.asarray(found / np.maximum(np.linalg.norm(found, axis=1, keepdims=True), np.finfo(float).tiny))


def extent(shape: Shape) -> FloatArray:
    """The corners of the bounding box, as [low or high, axis]. It may be larger than a shape with splines."""
    return np.array([as_array(corner) for corner in shape.bounding_box])


def flat_axis(face: Shape) -> int | None:
    """The axis to which a face is normal, if there is one."""
    points = np.vstack([as_array(face.center), *map(points_along, face.edges)])
    flat = np.flatnonzero(np.ptp(points, axis=0) < TOLERANCE)
    return int(flat[0]) if len(flat) else None


def touches(shape: Shape, point: FloatArray) -> bool:
    """True if the point lies on the shape, or inside one of its solids."""
    vertex = occ().Vertex(occ().Pnt(*point))
    return any(each.Distance(vertex) < TOLERANCE for each in shape.solids or shape.faces or shape.edges)
