"""Prisms: outlines of lines and arcs, extruded along an axis."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any, ClassVar, Literal

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.errors import require_axis
from emverify.geometry.solids.kernel import Shape, occ
from emverify.geometry.solids.outlines import (
    Corner,
    Outline,
    crossing_of,
    extreme_points,
    face_of,
    normalised,
    polygon_of,
    rounded,
    sides,
)
from emverify.geometry.solids.primitives import Box, Move, Point, place, point_of, snap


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
        outline, *holes = map(normalised, (self.outline, *self.holes))
        for name, value in {
            "low": low,
            "high": high,
            "outline": outline,
            "holes": tuple(sorted(holes)),
        }.items():
            object.__setattr__(self, name, value)

    @cached_property
    def bounds(self) -> Box:
        points = np.vstack([extreme_points(*side) for side in sides(self.outline)])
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
        outer, *holes = (shapely.contains_xy(polygon_of(each), u, v) for each in (self.outline, *self.holes))
        is_level = (self.low <= points[..., self.axis]) & (points[..., self.axis] <= self.high)
        return np.asarray(is_level & outer & ~np.any(holes, axis=0))

    def as_plain(self) -> tuple[Box, ...] | None:
        """Boxes that fill it, if all its sides are straight and along the axes."""
        every = [side for outline in (self.outline, *self.holes) for side in sides(outline)]
        if any(bulge or (start != stop).all() for start, stop, bulge in every):
            return None
        starts: dict[tuple[float, float], float] = {}  # of each unfinished box, by its span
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

    def _point(self, pair: FloatArray, height: float) -> FloatArray:
        return np.insert(pair, self.axis, height)

    def _redrawn(self, change: Callable[[float, float, float], Corner]) -> Prism:
        outline, *holes = (tuple(change(*corner) for corner in each) for each in (self.outline, *self.holes))
        return replace(self, outline=outline, holes=tuple(holes))

    def _face(self, outline: Outline, unit: float) -> Shape:
        return face_of(outline, lambda pair: self._point(pair, self.low) / unit)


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


def rounded_box(box: Box, axis: int, radius: float, ends: Sequence[tuple[int, int]]) -> Prism:
    """With those edges along `axis` rounded that lie on all of `ends`: each an axis, and -1 for low or 1 for high."""
    first, second = (n for n in range(3) if n != axis)
    corners, radii = [], []
    for u, v in ((-1, -1), (1, -1), (1, 1), (-1, 1)):
        corners.append(((box.high if u > 0 else box.low)[first], (box.high if v > 0 else box.low)[second]))
        radii.append(radius * ({(first, u), (second, v)} >= set(ends)))
    return Prism(axis, box.low[axis], box.high[axis], rounded(corners, radii))


@lru_cache(maxsize=1024)
def crossing_in(prism: Prism) -> str | None:
    """Such as "(x, z) = (1, 2) mm"."""
    point = next(filter(None, map(crossing_of, (prism.outline, *prism.holes))), None)
    return point and f"({', '.join('xyz'.replace('xyz'[prism.axis], ''))}) = {place(point)}"
