"""The bounds, boxes and outlines of an OpenCASCADE shape. Shapes are in millimetres, and Boxes in metres."""

import math
from collections.abc import Iterator

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.solids.kernel import (
    MILLIMETRE,
    TOLERANCE,
    Shape,
    as_array,
    extent,
    flat_face,
    points_along,
    together,
)
from emverify.geometry.solids.primitives import Box, point_of

MOST_CELLS = 200_000  # in a shape that is split into boxes
TURN = math.radians(6)  # the most that a curve turns between two of its points
_PROBES = np.array([0, 0.21, 0.4, 0.63, 0.81, 1])  # uneven, so that a wavy edge cannot look straight


def tight_bounds(shape: Shape) -> Box:
    """OpenCASCADE's own box is padded by tolerances, and holds the control points of splines."""
    corners = np.array([as_array(vertex.p) for vertex in set(shape.vertices)])
    found, loose = np.array([corners.min(axis=0), corners.max(axis=0)]), extent(shape)
    for end, axis in np.argwhere(np.abs(found - loose) > TOLERANCE):
        outward = 1 if end else -1
        beyond = loose[end, axis] + outward
        reach = beyond - outward * together(shape.faces).Distance(_plane(loose, axis, beyond))
        if outward * (reach - found[end, axis]) > TOLERANCE:
            found[end, axis] = reach
    return Box(*map(point_of, found * MILLIMETRE))


def _plane(corners: FloatArray, axis: int, position: float) -> Shape:
    low, high = corners[0] - 1, corners[1] + 1
    low[axis] = high[axis] = position
    first, second = (step for step in np.diag(high - low) if step.any())
    return flat_face([low, low + first, high, low + second])


def boxes_in(shape: Shape) -> tuple[Box, ...] | None:
    """Boxes that fill a solid or a sheet, if it has only flat faces and edges along the axes."""
    faces = []
    for face in shape.faces:
        if (edges := _square_edges(face)) is None:
            return None
        faces.append(edges)
    planes = [np.unique(np.vstack(faces)[..., axis]) for axis in range(3)]
    counts = [max(len(each) - 1, 1) for each in planes]
    if math.prod(counts) > MOST_CELLS:
        return None
    # A cell is inside if an odd number of faces lie before it. Within a face, the same holds for edges.
    normal = min(range(3), key=lambda axis: len(planes[axis]))
    is_inside = np.zeros(counts, bool)
    for edges in (each for each in faces if not np.ptp(each[..., normal])):
        for start, stop in edges:
            low, high = ([np.searchsorted(planes[n], end[n]) for n in range(3)] for end in (start, stop))
            if start[along := (normal + 1) % 3] != stop[along]:
                is_inside[tuple(slice(low[n], high[n] if n == along else None) for n in range(3))] ^= True
    ends = [np.repeat(each, 2) if len(each) == 1 else each for each in planes]
    return tuple(
        Box(*(point_of(ends[n][spans[n][end]] for n in range(3)) for end in (0, 1)))
        for spans in _blocks(is_inside)
    )


def _square_edges(face: Shape) -> FloatArray | None:
    """As [edge, low or high, axis], in metres."""
    edges = []
    for edge in face.edges:
        points = points_along(edge, (0, 0.37, 0.71, 1))
        if not len(points) or (np.ptp(points, axis=0) > TOLERANCE).sum() != 1:
            return None
        ends = np.array([point_of(as_array(vertex.p) * MILLIMETRE) for vertex in edge.vertices])
        if len(ends) != 2 or (ends[0] != ends[1]).sum() != 1:
            return None
        edges.append(np.sort(ends, axis=0))
    points = np.vstack([*edges, as_array(face.center) * MILLIMETRE])
    return np.array(edges) if np.ptp(points, axis=0).min() < TOLERANCE * MILLIMETRE else None


def _blocks(is_inside: BoolArray) -> Iterator[tuple[tuple[int, int], ...]]:
    """Blocks of equal layers, by their spans of indices. A symmetric shape gets symmetric blocks."""
    if not is_inside.ndim:
        yield from [()] if is_inside else []
        return
    starts: dict[tuple[tuple[int, int], ...], int] = {}
    for index in range(len(is_inside) + 1):
        here = set(_blocks(is_inside[index])) if index < len(is_inside) else set()
        for block in sorted(starts.keys() - here):
            yield ((starts.pop(block), index), *block)
        starts = dict.fromkeys(here, index) | starts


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
    """Joins lines end to end. A wire lists its edges in any order, and in either direction."""
    ends = np.array([line[[0, -1]] for line in lines])
    chain = [lines[0][:1]]
    for _ in lines:
        at, is_backward = divmod(int(np.abs(ends - chain[-1][-1]).sum(axis=2).argmin()), 2)
        chain.append(lines[at][:: -1 if is_backward else 1][1:])
        ends[at] = np.inf
    return np.vstack(chain)
