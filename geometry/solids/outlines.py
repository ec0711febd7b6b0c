"""Closed outlines of lines and arcs in a plane."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.errors import ModelError, mm
from emverify.geometry.solids.kernel import Shape, occ
from emverify.geometry.solids.primitives import STEP, snap

# Two coordinates, and as in DXF the bulge of the side that starts here: the tangent of a quarter of its arc's
# angle, positive for an arc that turns from the first coordinate's axis to the second's.
Corner = tuple[float, float, float]
Outline = tuple[Corner, ...]


def face_of(outline: Outline, placed: Callable[[FloatArray], FloatArray]) -> Shape:
    """`placed` takes each of the outline's points to its place in space."""
    edges = []
    for start, stop, bulge in sides(outline):
        points = (start, _crest(start, stop, bulge), stop) if bulge else (start, stop)
        make = occ().ArcOfCircle if bulge else occ().Segment
        edges.append(make(*(occ().Pnt(*placed(each)) for each in points)))
    return occ().Face(occ().Wire(edges))


def sides(outline: Outline) -> Iterator[tuple[FloatArray, FloatArray, float]]:
    """Each side's start, stop and bulge."""
    for start, stop in pairwise((*outline, outline[0])):
        yield np.array(start[:2]), np.array(stop[:2]), start[2]


def traced(outline: Outline) -> FloatArray:
    """Its corners, and points along its arcs, as [point, 2]."""
    return np.vstack([points_on(*side)[:-1] for side in sides(outline)])


def points_on(start: FloatArray, stop: FloatArray, bulge: float) -> FloatArray:
    """Points along a side, so close together that the chords between them deviate by under 0.1 um."""
    if not bulge:
        return np.array([start, stop])
    half, chord = 2 * math.atan(bulge), complex(*(stop - start))
    radius = abs(chord / (2 * math.sin(half)))
    fractions = np.linspace(0, 1, 2 * min(math.ceil(abs(half) * math.sqrt(radius / 8e-7)), 500) + 1)
    points = complex(*start) + chord * np.sin(half * fractions) / math.sin(half) * np.exp(
        1j * half * (fractions - 1)
    )
    return np.vstack([start, np.column_stack([points.real, points.imag])[1:-1], stop])


def signed_area(outline: Outline) -> float:
    total = 0.0
    for start, stop, bulge in sides(outline):
        total += (start[0] * stop[1] - start[1] * stop[0]) / 2
        if bulge:
            angle = 4 * math.atan(bulge)
            total += circle_of(start, stop, bulge)[1] ** 2 * (angle - math.sin(angle)) / 2
    return float(total)


def normalised(given: Sequence[Sequence[float]]) -> Outline:
    """Anticlockwise from its least corner, with no corner twice, so that equal outlines compare equal."""
    try:
        corners = [(snap(u), snap(v), round(float(sum(bulge)), 12) + 0.0) for u, v, *bulge in given]
    except (TypeError, ValueError):
        raise ModelError("an outline's corners are not all pairs of numbers. Give each as (u, v).") from None
    corners = [one for one, other in pairwise(corners + corners[:1]) if one[:2] != other[:2]]
    if not (enclosed := signed_area(tuple(corners)) if corners else 0.0):
        raise ModelError("an outline encloses no area. Give three corners or more, in order around it.")
    if enclosed < 0:
        pairs = reversed(list(pairwise(corners + corners[:1])))
        corners = [(u, v, 0.0 - before[2]) for before, (u, v, _) in pairs]
    first = corners.index(min(corners))
    return tuple(corners[first:] + corners[:first])


def _crest(start: FloatArray, stop: FloatArray, bulge: float) -> FloatArray:
    """The middle of an arc."""
    chord = stop - start
    return np.asarray((start + stop) / 2 + bulge / 2 * np.array([chord[1], -chord[0]]))


def circle_of(start: FloatArray, stop: FloatArray, bulge: float) -> tuple[FloatArray, float]:
    """An arc's centre and radius."""
    centre = _crest(start, stop, (bulge - 1 / bulge) / 2)
    return centre, math.dist(centre, start)


def extreme_points(start: FloatArray, stop: FloatArray, bulge: float) -> FloatArray:
    """A side's start, and the points at which its arc is furthest along an axis."""
    if not bulge:
        return start[None]
    centre, radius = circle_of(start, stop, bulge)
    points = centre + radius * np.vstack([np.eye(2), -np.eye(2)])
    on_arc = (points - start) @ (_crest(start, stop, bulge) - (start + stop) / 2) > 0
    return np.vstack([start, points[on_arc]])


def rounded(corners: Sequence[tuple[float, float]], radii: Sequence[float]) -> Outline:
    """A polygon with an arc of each radius in place of its corner. The arcs must fit on the sides."""
    points = np.array([complex(*corner) for corner in corners])
    ahead = np.roll(points, -1) - points
    lengths = np.abs(ahead)
    turns = np.angle(ahead / np.roll(ahead, 1))
    cuts = np.multiply(radii, np.tan(np.abs(turns) / 2))
    left = lengths - cuts - np.roll(cuts, -1)
    if left.min() < -2 * STEP:
        raise ModelError(
            f"an edge radius of {mm(max(radii))} does not fit a side of {mm(lengths[left.argmin()])}. "
            "Use a smaller radius."
        )
    outline: list[Corner] = []
    for n, point in enumerate(points):
        start, stop = point - cuts[n] * ahead[n - 1] / lengths[n - 1], point + cuts[n] * ahead[n] / lengths[n]
        if cuts[n]:
            outline.append((snap(start.real), snap(start.imag), math.tan(turns[n] / 4)))
        if left[n] > 2 * STEP:
            outline.append((snap(stop.real), snap(stop.imag), 0.0))
    return tuple(outline)


def polygon_of(outline: Outline) -> Any:
    import shapely  # slow to load, and boxes do without it

    points = traced(outline) if outline else ()
    return shapely.Polygon(points) if len(points) > 2 else shapely.Polygon()


def crossing_of(outline: Outline) -> tuple[float, float] | None:
    """A point at which the outline crosses or touches itself."""
    import shapely

    reason = shapely.is_valid_reason(polygon_of(outline))
    if "[" not in reason:  # such as "Self-intersection[0.5 2]"
        return None
    u, v = map(float, reason.partition("[")[2].rstrip("]").split())
    return u, v
