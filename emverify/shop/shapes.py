"""Small operations on OpenCASCADE's shapes."""

from collections.abc import Iterable

import numpy as np

from emverify.geometry.kernel import MILLIMETRE, Shape, extent, flat_face, occ, together
from emverify.geometry.solids import Box, point_of

MM = 1 / MILLIMETRE  # millimetres in a metre


def step_along(axis: int, length: float) -> Shape:
    return occ().Vec(*length * np.eye(3)[axis])


def box_around(shape: Shape) -> Box:
    """In metres."""
    return Box(*(point_of(corner / MM) for corner in extent(shape)))


def section(shape: Shape, axis: int, position: float) -> list[Shape]:
    """The faces in which a plane cuts the shape's solids."""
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


def merged(faces: Iterable[Shape]) -> list[Shape]:
    """Faces of one plane, with those that touch or overlap made one."""
    faces = list(faces)
    return list(occ().Fuse(faces).UnifySameDomain().faces) if len(faces) > 1 else faces


def without(shape: Shape, others: Iterable[Shape]) -> Shape:
    for other in others:
        if len(shape.faces):
            shape = shape - other
    return shape


def levels(shapes: Iterable[Shape], axis: int) -> list[float]:
    """The coordinates at which the shapes have a corner, or a face ends."""
    whole = together(shapes)
    corners = [vertex.p[axis] for vertex in whole.vertices]
    ends = [end for face in whole.faces for end in extent(face)[:, axis]]
    found: list[float] = []
    for at in sorted(round(float(each), 6) + 0.0 for each in (*corners, *ends)):
        if not found or at - found[-1] > 1e-4:
            found.append(at)
    return found
