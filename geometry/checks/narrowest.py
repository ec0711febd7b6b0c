"""The narrowest gap or strip of a part, roughly. Currents crowd there, so it bounds the conductor loss."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.model import Box, Model, Rod
from emverify.geometry.solids import point_of
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.kernel import MILLIMETRE, TOLERANCE, area, as_array, volume

MOST_RAYS = 1000  # along each axis
_IRREGULAR = ("prism", "imported")  # their bounds say little of what is inside
SHEET = 1e-10  # half the thickness given to a sheet, so that a ray can hit it


def narrowest(model: Model) -> float:
    """In metres. The thickness of a strip, an iris or a wall is no gap and no width."""
    blocks = [(box, body) for body in model.sequence for box in _blocks(body)]
    corners = np.array([(box.low, box.high) for box, _ in blocks])
    is_metal = np.array([body.material is None for _, body in blocks])
    widths = np.median(np.diff(corners[is_metal], axis=1)[:, 0], axis=1)
    corners[is_metal] += np.array([[-SHEET], [SHEET]])
    sizes = (
        *widths,
        *(gap for axis in range(3) for gap in _gaps(model, corners, is_metal, axis)),
        *(
            size
            for body in model.sequence
            if body.solid.kind in _IRREGULAR
            for size in _irregular_sizes(body)
        ),
        *(max(map(strip.size, range(3))) for port in model.ports for strip in port.conductors),
        max(map(model.bounds.size, range(3))),
    )
    return float(min(size for size in sizes if size > 0))


def _rod_blocks(rod: Rod) -> list[Box]:
    """A box for each segment, as wide as its narrower end. A wider box would make gaps that are not there."""
    return [
        Box((rod.x - radius, low, rod.z - radius), (rod.x + radius, high, rod.z + radius))
        for (low, one), (high, other) in pairwise(rod.profile)
        if high > low and (radius := min(one, other) or max(one, other) / 2)
    ]


def _blocks(body: Body) -> list[Box]:
    solid = body.solid
    return _rod_blocks(solid) if solid.kind == "rod" else [solid.bounds]


def _gaps(model: Model, corners: FloatArray, is_metal: BoolArray, axis: int) -> Iterator[float]:
    """From metal to metal, on rays along `axis` through the middle of each block and near its corners."""
    across = [each for each in range(3) if each != axis]
    low, high = corners[:, 0, across], corners[:, 1, across]
    fractions = np.array([(0.5, 0.5), *product((0.1, 0.9), repeat=2)])
    rays = np.unique((low + fractions[:, None] * (high - low)).reshape(-1, 2), axis=0)
    exits = [port.aperture for port in model.ports if port.axis == axis]
    ends = {-1: model.bounds.low[axis], 1: model.bounds.high[axis]}
    exits += [model.bounds.spanning(axis, ends[end], ends[end]) for at, end in model.open_sides if at == axis]
    for ray in rays[:: math.ceil(len(rays) / MOST_RAYS)]:
        met = ((low <= ray) & (ray <= high)).all(axis=1)
        spans = corners[met][:, :, axis]
        marks = np.unique(spans)
        is_free = np.zeros(len(marks) + 1, dtype=np.int8)  # of the stretch below each mark
        for (start, stop), metal in zip(np.searchsorted(marks, spans), is_metal[met], strict=True):
            is_free[start + 1 : stop + 1] = not metal
        for start, stop in marks[np.flatnonzero(np.diff(is_free))].reshape(-1, 2):
            if not any(
                each.contains(point_of(np.insert(ray, axis, at))) for each in exits for at in (start, stop)
            ):
                yield stop - start


def _irregular_sizes(body: Body) -> Iterator[float]:
    """Its mean width, and the diameter of each round post or hole."""
    shape = body.solid.shape(MILLIMETRE)
    if body.material is None:
        face = max(shape.faces, key=lambda each: each.mass)
        yield 2 * face.mass / sum(edge.mass for edge in face.edges) * MILLIMETRE
    elif body.solid.kind == "imported" and body.material.eps_r == 1:
        yield 2 * volume(shape) / area(shape) * MILLIMETRE
    for edge in shape.edges:
        if edge.mass > TOLERANCE and math.dist(as_array(edge.start), as_array(edge.end)) < TOLERANCE:
            yield edge.mass / math.pi * MILLIMETRE
