"""Lengths in millimetres, and small operations on OpenCASCADE's shapes."""

from collections.abc import Iterable, Sequence

import numpy as np

from emverify.geometry.solids import Box, point_of
from emverify.geometry.solids.kernel import (
    MILLIMETRE,
    Shape,
    extent,
    occ,
    together,
    volume,
)
from emverify.geometry.views.sections import section

MM = 1 / MILLIMETRE  # millimetres in a metre
VOLUME_ERROR = 1e-4  # the relative error of OpenCASCADE's volumes, where faces are curved


def step_along(axis: int, length: float) -> Shape:
    return occ().Vec(*length * np.eye(3)[axis])


def box_around(shape: Shape) -> Box:
    """The shape's bounding box, in metres."""
    return Box(*(point_of(corner / MM) for corner in extent(shape)))


def merged(faces: Iterable[Shape], axis: int) -> list[Shape]:
    """Faces of one plane, with those that touch or overlap made one.

    They are joined as solids, because the kernel keeps faces apart if their normals are opposed.
    """
    faces = list(faces)
    if len(faces) < 2:
        return faces
    whole = occ().Fuse([occ().Prism(face, step_along(axis, 2)) for face in faces]).UnifySameDomain()
    return section(whole.Move(step_along(axis, -1)), axis, faces[0].center[axis])


def hollowed(blocks: Iterable[Shape], cavities: Sequence[Shape], at_least: float) -> Shape:
    """The blocks with the cavities cut out. OpenCASCADE can fail silently, so `at_least` that volume must go."""
    before = together(blocks)
    solids = list(before.solids)
    for cavity in (solid for shape in cavities for solid in shape.solids):
        solids = [piece for solid in solids for piece in (solid - cavity).solids]
    after = together(solid.UnifySameDomain() for solid in solids)
    if volume(before) - volume(after) < at_least * (1 - VOLUME_ERROR):
        raise RuntimeError("the metal still fills some of the space")
    return after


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


def number(length: float) -> str:
    """A length as the shop's files print it: to a tenth of a micrometre, with no trailing zeros."""
    return f"{round(length, 4) + 0.0:.4f}".rstrip("0").rstrip(".")
