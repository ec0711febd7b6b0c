"""A drawing's curves, and the edges of its wide polylines, as lines and arcs. Points are complex, in metres."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

TOLERANCE = 2e-6  # the largest distance of the fitted arcs from a spline or an ellipse
SAME = 1e-6  # points that are nearer than this count as one
SAMPLES = 16  # points along each arc at which the fit is tested
DEEPEST = 24  # the most times that a curve is subdivided

Curve = Callable[[float], complex]
LONGEST_MITRE = 4  # in widths of the trace; a corner with a longer mitre is bevelled
_STEP = 1e-6  # the fraction of a side over which its tangent is taken, as a finite difference


class DrawingFault(Exception):
    """A fault in a drawing. Its text has a {} for each point, which is filled in with the drawing's own unit."""

    def __init__(self, text: str, *points: complex) -> None:
        self.text, self.points = text, points


class Side(NamedTuple):
    """A line or an arc. As in DXF, `bulge` is the tangent of a quarter of the angle that the arc subtends."""

    start: complex
    stop: complex
    bulge: float = 0.0

    def at(self, fraction: float) -> complex:
        """The point at a fraction of the side's length. Outside 0 to 1, an arc continues around its circle."""
        if not self.bulge:
            return self.start + fraction * (self.stop - self.start)
        half = 2 * math.atan(self.bulge)
        turn = math.sin(half * fraction) / math.sin(half) * cmath.exp(1j * half * (fraction - 1))
        return self.start + turn * (self.stop - self.start)

    def reversed(self) -> "Side":
        return Side(self.stop, self.start, -self.bulge)

    def distance(self, point: complex) -> float:
        """The distance of a nearby point from the side's whole line or circle."""
        chord, offset = self.stop - self.start, point - self.at(0.5)
        curvature = 4 * self.bulge / (abs(chord) * (1 + self.bulge**2))
        return abs(curvature / 2 * abs(offset) ** 2 - (offset * abs(chord) / chord).imag)


Chain = list[Side]  # each starts where the one before stops
Wide = tuple[Side, float, float]  # a side of a trace, with its width at each end


def fitted(curve: Curve, breaks: Sequence[float], knots: Sequence[float] = ()) -> Chain:
    """Arcs that fit the curve within TOLERANCE, and end at each of `breaks`. The fit is also tested at `knots`."""
    return [side for ends in pairwise(breaks) for side in _arcs(curve, *ends, np.array(knots), DEEPEST)]


def _arcs(curve: Curve, first: float, last: float, knots: np.ndarray, depth: int) -> Iterator[Side]:
    """Fit by recursive subdivision. The cuts are evenly spaced, so that a symmetric curve stays symmetric."""
    start, middle, stop = curve(first), curve((first + last) / 2), curve(last)
    inner = (*np.linspace(first, last, SAMPLES + 1)[1:-1], *knots[(first < knots) & (knots < last)])
    points = [curve(float(each)) for each in inner]
    if not all(map(cmath.isfinite, (start, stop, *points))):
        raise DrawingFault("a curve has no finite shape. Draw it again.")
    if not depth or max(abs(point - start) for point in (stop, *points)) < SAME:
        yield Side(start, stop)
        return
    pieces = 2
    if min(abs(stop - start), abs(middle - start), abs(stop - middle)) > SAME / 100:
        arc = Side(start, stop, round(math.tan(cmath.phase((stop - middle) / (middle - start)) / 2), 9))
        for side in (Side(start, stop), arc) if abs(arc.bulge) <= 1 else ():
            # With a margin for what lies between the samples.
            if (excess := max(map(side.distance, points)) / (0.95 * TOLERANCE)) <= 1:
                yield side
                return
            pieces = 3 if 8 < excess < 24 else 2  # the error falls as the cube of the length
    for ends in pairwise(np.linspace(first, last, pieces + 1).tolist()):
        yield from _arcs(curve, *ends, knots, depth - 1)


def trace_edges(sides: Sequence[Wide], is_closed: bool, placed: Callable[[complex], complex]) -> list[Chain]:
    """The outline of a wide polyline, with flat ends and mitred corners. A closed one has an outline on each side."""
    left, right = (_edge(sides, sign, is_closed, placed) for sign in (1, -1))
    return [left, right] if is_closed else [_bridged([*left, *(side.reversed() for side in right[::-1])])]


def _edge(sides: Sequence[Wide], sign: int, is_closed: bool, placed: Callable[[complex], complex]) -> Chain:
    curves = [_offset(*each, sign) for each in sides]
    spans = [[0.0, 1.0] for _ in sides]
    for index in range(0 if is_closed else 1, len(sides)):
        if mitre := _intersection(curves[index - 1], curves[index], LONGEST_MITRE * sides[index][1]):
            spans[index - 1][1], spans[index][0] = mitre

    def drawn(curve: Curve, span: Sequence[float]) -> Chain:
        return fitted(lambda fraction: placed(curve(fraction)), span)

    path = [side for curve, span in zip(curves, spans, strict=True) for side in drawn(curve, span)]
    return _bridged(path) if is_closed else path


def _offset(side: Side, first: float, last: float, sign: int) -> Curve:
    def curve(fraction: float) -> complex:
        direction = side.at(fraction + 0.01) - side.at(fraction - 0.01)  # exact for a line and for a circle
        width = first + fraction * (last - first)
        return side.at(fraction) + sign * 0.5j * width * direction / abs(direction)

    return curve


def _intersection(before: Curve, after: Curve, reach: float) -> tuple[float, float] | None:
    """Where two edges cross near their common corner, by Newton's method."""
    end, start = 1.0, 0.0
    for _ in range(20):
        if abs(miss := after(start) - before(end)) < 1e-9 * reach:
            return (end, start) if abs(before(end) - before(1)) < reach and end > 0 and start < 1 else None
        one, other = (
            (curve(at + _STEP) - curve(at)) / _STEP for curve, at in ((before, end), (after, start))
        )
        if abs(cross := (one.conjugate() * other).imag) <= 1e-4 * abs(one * other):
            return None
        end += (miss.conjugate() * other).imag / cross
        start += (miss.conjugate() * one).imag / cross
    return None


def _bridged(path: Chain) -> Chain:
    """The path closed, with a line from each side's end to the next one's start."""
    pairs = zip(path, (*path[1:], path[0]), strict=True)
    return [each for side, after in pairs for each in (side, Side(side.stop, after.start))]
