"""Outlines of lines and arcs, drawn out along an axis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, ClassVar, Literal

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.errors import ModelError, require_axis
from emverify.geometry.kernel import Shape, occ
from emverify.geometry.solids import Box, Move, Point, point_of, snap

# Two coordinates, and as in DXF the bulge of the side that starts here: the tangent of a quarter of its arc's
# angle, positive for an arc that turns from the first coordinate's axis to the second's.
Corner = tuple[float, float, float]
Outline = tuple[Corner, ...]


@dataclass(frozen=True)
class Prism:
    """`outline`, less its `holes`, from `low` to `high` along `axis`. With no height it is a sheet.

    An outline is in the other two axes, in xyz order. It must not cross itself. A corner's bulge may be left out.
    """

    kind: ClassVar[Literal["prism"]] = "prism"

    axis: int
    low: float
    high: float
    outline: Outline
    holes: tuple[Outline, ...] = ()

    def __post_init__(self) -> None:
        require_axis(self.axis, "a Prism's axis")
        low, high = sorted(map(snap, (self.low, self.high)))
        outline, *holes = map(_tidied, (self.outline, *self.holes))
        for name, value in (
            ("low", low),
            ("high", high),
            ("outline", outline),
            ("holes", tuple(sorted(holes))),
        ):
            object.__setattr__(self, name, value)

    @cached_property
    def bounds(self) -> Box:
        points = np.vstack([_outermost(*side) for side in sides(self.outline)])
        low, high = self._point(points.min(axis=0), self.low), self._point(points.max(axis=0), self.high)
        return Box(point_of(low), point_of(high))

    def numbers(self) -> tuple[float, ...]:
        corners = (corner for outline in (self.outline, *self.holes) for corner in outline)
        return (self.low, self.high, *(number for corner in corners for number in corner))

    def describe(self) -> str:
        return f"an outline of {len(self.outline)} sides within {self.bounds.extent()}"

    def mirrored(self, axis: int) -> Prism:
        if axis == self.axis:
            return replace(self, low=-self.high, high=-self.low)
        first, second = np.delete(1 - 2 * np.eye(3)[axis], self.axis)
        return self._redrawn(lambda u, v, bulge: (first * u, second * v, -bulge))

    def shifted(self, offset: Point) -> Prism:
        first, second = np.delete(offset, self.axis)
        moved = self._redrawn(lambda u, v, bulge: (u + first, v + second, bulge))
        return replace(moved, low=self.low + offset[self.axis], high=self.high + offset[self.axis])

    def moved(self, move: Move) -> Prism:
        first, second = (n for n in range(3) if n != self.axis)
        moved = self._redrawn(lambda u, v, bulge: (move(first, u), move(second, v), bulge))
        return replace(moved, low=move(self.axis, self.low), high=move(self.axis, self.high))

    def holds(self, points: FloatArray) -> BoolArray:
        import shapely

        u, v = np.moveaxis(np.delete(points, self.axis, axis=-1), -1, 0)
        outer, *holes = (
            shapely.contains_xy(shapely.Polygon(traced(each)), u, v) for each in (self.outline, *self.holes)
        )
        is_level = (self.low <= points[..., self.axis]) & (points[..., self.axis] <= self.high)
        return np.asarray(is_level & outer & ~np.any(holes, axis=0))

    def as_plain(self) -> tuple[Box, ...] | None:
        """Boxes that fill it, if all its sides are straight and along the axes."""
        every = [side for outline in (self.outline, *self.holes) for side in sides(outline)]
        if any(bulge or (start != stop).all() for start, stop, bulge in every):
            return None
        starts: dict[
            tuple[float, float], float
        ] = {}  # of the boxes that are not yet complete, by their width
        boxes = []
        for at in sorted({start[0] for start, _, _ in every}):
            spans = _spans(self.outline, self.holes, at)
            for span in sorted(starts.keys() - spans):
                low = self._point(np.array([starts.pop(span), span[0]]), self.low)
                boxes.append(Box(point_of(low), point_of(self._point(np.array([at, span[1]]), self.high))))
            starts = dict.fromkeys(spans, at) | starts
        return tuple(boxes)

    def shape(self, unit: float) -> Shape:
        face = self._face(self.outline, unit)
        for hole in self.holes:
            face = face - self._face(hole, unit)
        height = (self.high - self.low) / unit
        return occ().Prism(face, occ().Vec(*(height * np.eye(3)[self.axis]))) if height else face

    def to_dict(self) -> dict[str, Any]:
        fields = {"axis": int(self.axis), "low": self.low, "high": self.high}
        return {"kind": self.kind, **fields, "outline": self.outline, "holes": self.holes}

    @staticmethod
    def from_dict(data: dict[str, Any]) -> Prism:
        return Prism(data["axis"], data["low"], data["high"], data["outline"], data["holes"])

    def _point(self, pair: FloatArray, height: float) -> FloatArray:
        return np.insert(pair, self.axis, height)

    def _redrawn(self, change: Callable[[float, float, float], Corner]) -> Prism:
        outline, *holes = (tuple(change(*corner) for corner in each) for each in (self.outline, *self.holes))
        return replace(self, outline=outline, holes=tuple(holes))

    def _face(self, outline: Outline, unit: float) -> Shape:
        return face_of(outline, lambda pair: self._point(pair, self.low) / unit)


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


def _spans(outline: Outline, holes: Sequence[Outline], at: float) -> set[tuple[float, float]]:
    """Where the line just after `at` is inside an outline of square corners, and in none of its holes."""
    steps: dict[float, int] = {}
    for sign, each in ((1, outline), *((-1, hole) for hole in holes)):
        for (start, v, _), (stop, _, _) in pairwise((*each, each[0])):
            if min(start, stop) <= at < max(start, stop):
                steps[v] = steps.get(v, 0) + (sign if start < stop else -sign)
    marks = sorted(steps)
    is_inside = [False, *(depth > 0 for depth in accumulate(steps[mark] for mark in marks))]
    ends = [mark for mark, (before, after) in zip(marks, pairwise(is_inside), strict=True) if before != after]
    return set(zip(ends[::2], ends[1::2], strict=True))


def traced(outline: Outline) -> FloatArray:
    """Its corners, and points along its arcs, as [point, 2]."""
    return np.vstack([points_on(*side)[:-1] for side in sides(outline)])


def points_on(start: FloatArray, stop: FloatArray, bulge: float) -> FloatArray:
    """From one end of a side to the other, so close that the lines between them stray by under 0.1 um."""
    if not bulge:
        return np.array([start, stop])
    half, chord = 2 * math.atan(bulge), complex(*(stop - start))
    radius = abs(chord / (2 * math.sin(half)))
    shares = np.linspace(0, 1, 2 * min(math.ceil(abs(half) * math.sqrt(radius / 8e-7)), 500) + 1)
    points = complex(*start) + chord * np.sin(half * shares) / math.sin(half) * np.exp(
        1j * half * (shares - 1)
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


def _tidied(given: Sequence[Sequence[float]]) -> Outline:
    """With no corner twice, turning positively from its least corner, so that equal outlines compare equal."""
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


def _outermost(start: FloatArray, stop: FloatArray, bulge: float) -> FloatArray:
    """A side's start, and the points at which its arc is furthest along an axis."""
    if not bulge:
        return start[None]
    centre, radius = circle_of(start, stop, bulge)
    points = centre + radius * np.vstack([np.eye(2), -np.eye(2)])
    on_arc = (points - start) @ (_crest(start, stop, bulge) - (start + stop) / 2) > 0
    return np.vstack([start, points[on_arc]])
