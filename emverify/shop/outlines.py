"""Flat faces as closed outlines of lines and true arcs. Points are in the plane's two axes, in xyz order."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emverify.drawing.figure import Pair
from emverify.drawing.projection import Projection
from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import Shape, points_along
from emverify.geometry.solids.measuring import chained
from emverify.geometry.solids.outlines import circle_of, signed_area

EXACT = 2e-6  # an edge that is within this distance of a line or an arc counts as one
FIT_TOLERANCE = 2e-4  # the tolerance to which arcs are fitted to any other curve
MOST_ARCS = 1024  # the most arcs that are fitted to one curve

# By the axis that is looked along, from its high end. None of them gives a mirror image.
VIEWS = (Projection((2, 1), (-1, 1)), Projection((0, 2), (1, -1)), Projection((0, 1)))


@dataclass(frozen=True)
class Segment:
    """A line or an arc.

    As in DXF, `bulge` is the tangent of a quarter of the arc's angle. A segment that `is_fitted` approximates a
    piece of an ellipse or a spline.
    """

    start: Pair
    stop: Pair
    bulge: float = 0.0
    is_fitted: bool = False

    @property
    def circle(self) -> Circle | None:
        if not self.bulge:
            return None
        (u, v), radius = circle_of(np.array(self.start), np.array(self.stop), self.bulge)
        return Circle((float(u), float(v)), radius)

    def reversed(self) -> Segment:
        return Segment(self.stop, self.start, -self.bulge, self.is_fitted)

    def projected(self, view: Projection, scale: float = 1.0) -> Segment:
        (a, b), (c, d) = view.of_pair((1, 0)), view.of_pair((0, 1))
        start, stop = (view.of_pair((scale * u, scale * v)) for u, v in (self.start, self.stop))
        return Segment(start, stop, self.bulge * (a * d - b * c), self.is_fitted)

    def points(self) -> list[Pair]:
        """A polyline that follows it, without its start."""
        if not (circle := self.circle):
            return [self.stop]
        (x, y), sweep = circle.centre, 4 * math.atan(self.bulge)
        first = math.atan2(self.start[1] - y, self.start[0] - x)
        angles = first + np.linspace(0, sweep, 2 + int(30 * abs(sweep)))[1:-1]
        return [
            *zip(x + circle.radius * np.cos(angles), y + circle.radius * np.sin(angles), strict=True),
            self.stop,
        ]


@dataclass(frozen=True, order=True)
class Circle:
    centre: Pair
    radius: float

    def matches(self, other: Circle | None) -> bool:
        return (
            other is not None
            and math.dist(self.centre, other.centre) + abs(self.radius - other.radius) < 1e-4
        )


@dataclass(frozen=True)
class Loop:
    """A closed outline that runs anticlockwise from its corner with the lowest coordinates."""

    sides: tuple[Segment, ...]

    @property
    def area(self) -> float:
        return signed_area(tuple((*side.start, side.bulge) for side in self.sides))

    @property
    def circle(self) -> Circle | None:
        """The circle that the whole loop forms, if it forms one."""
        first = self.sides[0].circle
        return first if first and all(first.matches(side.circle) for side in self.sides) else None

    @property
    def corners(self) -> Iterator[Pair]:
        """Where one line or curve gives way to another."""
        for before, after in pairwise((self.sides[-1], *self.sides)):
            is_one_arc = (circle := before.circle) and circle.matches(after.circle)
            if not is_one_arc and not (before.is_fitted and after.is_fitted):
                yield after.start


@dataclass(frozen=True)
class Patch:
    outline: Loop
    holes: tuple[Loop, ...] = ()

    @property
    def loops(self) -> tuple[Loop, ...]:
        return (self.outline, *self.holes)

    def polylines(self, view: Projection, scale: float) -> list[FloatArray]:
        """Its loops on paper. The holes run the opposite way to the outline, as a figure's fill needs."""
        lines = []
        for loop in self.loops:
            sides = [side.projected(view, scale) for side in loop.sides]
            points = np.array([sides[0].start, *(point for side in sides for point in side.points())])
            lines.append(points if loop is self.outline else points[::-1])
        return lines


def patches(faces: Iterable[Shape], axis: int) -> tuple[Patch, ...]:
    """The outlines of faces normal to `axis`, largest first, so that an island follows the hole that it lies in."""
    found = []
    for face in dict.fromkeys(faces):
        outline, *holes = sorted((_loop(wire, axis) for wire in face.wires), key=_largest_first)
        found.append(Patch(outline, tuple(holes)))
    return tuple(sorted(found, key=lambda patch: _largest_first(patch.outline)))


def _largest_first(loop: Loop) -> tuple[float, Pair]:
    return -round(loop.area, 6), loop.sides[0].start


def _loop(wire: Shape, axis: int) -> Loop:
    points = chained([_arcs(edge, axis) for edge in wire.edges if edge.mass > 10 * EXACT])
    corners = [(round(float(u), 6) + 0.0, round(float(v), 6) + 0.0) for u, v, _ in points[:-1:2]]
    sides = [
        Segment(start, stop, round(_bulge(*points[2 * n : 2 * n + 3, :2]), 10), bool(points[2 * n + 1, 2]))
        for n, (start, stop) in enumerate(pairwise([*corners, corners[0]]))
    ]
    if Loop(tuple(sides)).area < 0:
        sides = [side.reversed() for side in reversed(sides)]
    first = min(range(len(sides)), key=lambda n: sides[n].start)
    return Loop(tuple(sides[first:] + sides[:first]))


def _arcs(edge: Shape, axis: int) -> FloatArray:
    """The ends and middles, in turn, of lines or arcs along the edge. A third column is 1 at a fitted arc's middle."""
    count = 1
    while True:
        points = np.delete(points_along(edge, np.linspace(0, 1, 6 * count + 1).tolist()), axis, axis=1)
        error = max(_fit_error(points[6 * n : 6 * n + 7]) for n in range(count))
        is_fitted = count > 2 or error > EXACT
        if error < (FIT_TOLERANCE if count > 2 else EXACT) or count >= MOST_ARCS:
            return np.column_stack([points[::3], is_fitted * (np.arange(2 * count + 1) % 2)])
        count *= 2


def _fit_error(points: FloatArray) -> float:
    """The largest distance of seven points from the line or arc through the first, the middle and the last."""
    start, middle, stop = points[::3]
    if math.dist(start, stop) < EXACT or abs(bulge := _bulge(start, middle, stop)) > 1.001:
        return math.inf  # more than a half circle
    if not bulge:
        return max(abs(_offset(start, point, stop)) for point in points)
    centre, radius = circle_of(start, stop, bulge)
    return float(np.abs(np.linalg.norm(points - centre, axis=1) - radius).max())


def _offset(start: FloatArray, point: FloatArray, stop: FloatArray) -> float:
    """The point's distance to the right of the line."""
    (a, b), (c, d) = point - start, stop - start
    return float(a * d - b * c) / math.hypot(c, d)


def _bulge(start: FloatArray, middle: FloatArray, stop: FloatArray) -> float:
    if abs(_offset(start, middle, stop)) < EXACT / 2:
        return 0.0
    (a, b), (c, d) = middle - start, stop - middle
    return math.tan(math.atan2(a * d - b * c, a * c + b * d) / 2)
