"""Choosing the planes of a drawing's sections, so that every face of the part shows in one."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from emverify.drawing.projection import CuttingPlane
from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import Shape, as_array, extent, flat_axis, points_along, together
from emverify.shop.shapes import levels

MOST_SECTIONS = 12
NEAR = 1e-4


def cutting_planes(
    shapes: Sequence[Shape], given: Sequence[CuttingPlane] = ()
) -> tuple[list[CuttingPlane], bool]:
    """The `given` planes and more, at least one normal to each axis; and whether they show every face."""
    whole = together(shapes)
    faces = list(dict.fromkeys(whole.faces))
    conditions = np.array(
        [condition for face in faces for condition in _conditions(face)]
    )  # [condition, low or high, axis]
    candidates = list(_candidates(whole))
    shows = {
        (axis, at): (conditions[:, 0, axis] < at) & (at < conditions[:, 1, axis])
        for axis, at in (*candidates, *given)
    }
    hidden = np.any(list(shows.values()), axis=0)
    planes = list(given)
    while True:
        for plane in planes:
            hidden &= ~shows[plane]
        missing = {0, 1, 2} - {axis for axis, _ in planes}
        if not missing and (not hidden.any() or len(planes) >= MOST_SECTIONS):
            return planes, not hidden.any()
        options = [plane for plane in candidates if plane.axis in missing or not missing]
        planes.append(max(options, key=lambda plane: ((hidden & shows[plane]).sum(), shows[plane].sum())))


def _candidates(whole: Shape) -> Iterator[CuttingPlane]:
    """Planes through the middle of each round or slanted face, and then of each gap, but none that lies in a face."""
    flat = [(flat_axis(face), as_array(face.center)) for solid in whole.solids for face in solid.faces]
    for axis, middle in enumerate(extent(whole).mean(axis=0)):
        walls = np.array([math.inf, *(centre[axis] for normal, centre in flat if normal == axis)])
        gaps = [middle, *(sum(ends) / 2 for ends in pairwise(levels([whole], axis)))]
        for group in ([centre[axis] for normal, centre in flat if normal is None], gaps):
            places = {round(float(at), 6) + 0.0 for at in group}
            for _, at in sorted((round(abs(at - middle), 4), at) for at in places):
                if np.abs(walls - at).min() > NEAR:
                    yield CuttingPlane(axis, at)


def _conditions(face: Shape) -> Iterator[FloatArray]:
    """The conditions for a face to be shown, each a range on every axis that a plane in any one of them meets.

    A round or slanted face has two: a cut across it for its shape, and one along its middle for its depth.
    """
    inside, nowhere = extent(face) + np.array([[NEAR / 2], [-NEAR / 2]]), np.zeros((2, 3))
    if flat_axis(face) is not None:
        yield inside
        return
    spans = [np.ptp(points, axis=0) < NEAR for edge in face.edges if len(points := points_along(edge))]
    is_across = np.any([np.zeros(3), *(is_level for is_level in spans if is_level.sum() == 1)], axis=0)
    if is_across.sum() == 1:
        yield np.where(is_across, inside, nowhere)
    else:
        is_across[:] = False
    is_closed = (np.abs(as_array(face.center) - inside.mean(axis=0)) < NEAR) & _is_curved(face)
    middle = inside.mean(axis=0) + np.array([[-NEAR], [NEAR]])
    yield np.where(is_across, nowhere, np.where(is_closed, middle, inside))


def _is_curved(face: Shape) -> bool:
    return any(
        edge.mass > 1.001 * math.dist(as_array(edge.start), as_array(edge.end)) + NEAR for edge in face.edges
    )
