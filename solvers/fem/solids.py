"""The air of a layout as an OpenCASCADE shape, with its faces named and its sharp edges marked."""

from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from operator import add
from typing import Any

import numpy as np
from netgen import occ

from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Box, Rod
from emverify.solvers.fem.inside import is_sharp
from emverify.solvers.fem.kinds import for_kind
from emverify.solvers.fem.layout import Layout

TOLERANCE = 1e-5  # in the mesh's units


def _box(box: Box, unit: float) -> Any:
    low, high = np.array(box.low) / unit, np.array(box.high) / unit
    if (high > low).all():
        return occ.Box(tuple(low), tuple(high))
    one, other = (step for step in np.diag(high - low) if step.any())
    corners = [occ.Pnt(*corner) for corner in (low, low + one, high, low + other, low)]
    return occ.Face(occ.Wire([occ.Segment(*ends) for ends in pairwise(corners)]))


def _rod(rod: Rod, unit: float) -> Any:
    outline = [(0.0, rod.profile[0][0]), *((r, y) for y, r in rod.profile), (0.0, rod.profile[-1][0])]
    # The seam lies towards -x, in the plane of the rod's axis, where a symmetry plane cuts it off or holds it.
    corners = [occ.Pnt((rod.x - r) / unit, y / unit, rod.z / unit) for r, y in [*outline, outline[0]]]
    section = occ.Face(occ.Wire([occ.Segment(*ends) for ends in pairwise(corners)]))
    return section.Revolve(occ.Axis(corners[0], occ.Y), 360)


_SHAPES: dict[str, Callable[[Any, float], Any]] = {"box": _box, "rod": _rod}


def air_shape(layout: Layout) -> Any:
    """Sheets are faces inside it. Sharp edges are named `sharp`."""
    unit = layout.unit
    air = reduce(add, (_box(box, unit) for box in layout.cavities)) * _box(layout.kept, unit)
    sheets = []
    for solid in dict.fromkeys((*layout.boxes, *layout.model.metal)):
        shape = for_kind(_SHAPES, solid)(solid, unit)
        if len(shape.solids):
            air = air - shape
        else:
            sheets.append(shape)
    air = air.UnifySameDomain()
    faces = list((reduce(add, sheets).UnifySameDomain() * air).faces) if sheets else []
    if faces:
        air = occ.Glue([air, *faces])
    for number, face in enumerate(dict.fromkeys(air.faces)):
        face.name = f"{_role(layout, face, faces)}_{number}"
    for edge in air.edges:
        if _is_sharp(layout, edge):
            edge.name, edge.hpref = "sharp", 1
            for vertex in edge.vertices:
                vertex.hpref = 1
    return air


def centre(face: Any) -> FloatArray:
    return _array(face.center)


def normal_axis(face: Any) -> int | None:
    """The axis to which a face is normal, if there is one."""
    points = np.array([centre(face), *(point for edge in face.edges for point, _ in points_along(edge))])
    flat = np.flatnonzero(np.ptp(points, axis=0) < TOLERANCE)
    return int(flat[0]) if len(flat) else None


def points_along(edge: Any) -> list[tuple[FloatArray, FloatArray]]:
    """Three points of an edge, each with its tangent."""
    if edge.mass < TOLERANCE:
        return []
    start, stop = edge.parameter_interval
    places = (start + share * (stop - start) for share in (0.13, 0.47, 0.89))
    return [(_array(edge.Value(place)), _array(edge.Tangent(place))) for place in places]


def _role(layout: Layout, face: Any, sheets: list[Any]) -> str:
    axis, point = normal_axis(face), centre(face)
    if axis is None:
        return "metal"
    if axis in layout.planes and abs(point[axis]) < TOLERANCE:
        return "metal" if any(len((face * sheet).faces) for sheet in sheets) else f"wall{axis}"
    for index in layout.kept_apertures:
        end = layout.arm_end(index)
        beyond = np.abs(np.clip(point * layout.unit, end.low, end.high) / layout.unit - point).max()
        if axis == layout.model.ports[index].axis and beyond < TOLERANCE:
            return f"port{index}"
    return "metal"


def _is_sharp(layout: Layout, edge: Any) -> bool:
    return any(is_sharp(layout, point * layout.unit, tangent) for point, tangent in points_along(edge))


def _array(point: Any) -> FloatArray:
    return np.array([point.x, point.y, point.z])
