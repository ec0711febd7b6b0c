"""A drawing's curves as lines and arcs. Points are complex numbers, in metres."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

TOLERANCE = 2e-6  # how far the arcs may stray from a spline or an ellipse
SAME = 1e-6  # points that are nearer than this are one
SAMPLES = 16  # along each arc
DEEPEST = 24  # halvings of a curve

Curve = Callable[[float], complex]


class Flaw(Exception):
    """Its text has a {} for each point, which the reader fills in the drawing's own unit."""

    def __init__(self, text: str, *points: complex) -> None:
        self.text, self.points = text, points


class Side(NamedTuple):
    start: complex
    stop: complex
    bulge: float = 0.0

    def at(self, share: float) -> complex:
        """An arc carries on around its circle beyond its ends."""
        if not self.bulge:
            return self.start + share * (self.stop - self.start)
        half = 2 * math.atan(self.bulge)
        turn = math.sin(half * share) / math.sin(half) * cmath.exp(1j * half * (share - 1))
        return self.start + turn * (self.stop - self.start)

    def reversed(self) -> "Side":
        return Side(self.stop, self.start, -self.bulge)

    def distance(self, point: complex) -> float:
        """From its whole line or circle, for a point near that."""
        chord, offset = self.stop - self.start, point - self.at(0.5)
        curvature = 4 * self.bulge / (abs(chord) * (1 + self.bulge**2))
        return abs(curvature / 2 * abs(offset) ** 2 - (offset * abs(chord) / chord).imag)


Path = list[Side]


def fitted(curve: Curve, breaks: Sequence[float], knots: Sequence[float] = ()) -> Path:
    """Few arcs that follow the curve, and end at each of `breaks`. It may change its course at `knots`."""
    return [side for ends in pairwise(breaks) for side in _arcs(curve, *ends, np.array(knots), DEEPEST)]


def _arcs(curve: Curve, first: float, last: float, knots: np.ndarray, depth: int) -> Iterator[Side]:
    """The cuts are evenly spaced, so that a curve's mirror image gets the mirror images of its arcs."""
    start, middle, stop = curve(first), curve((first + last) / 2), curve(last)
    inner = (*np.linspace(first, last, SAMPLES + 1)[1:-1], *knots[(first < knots) & (knots < last)])
    points = [curve(float(each)) for each in inner]
    if not all(map(cmath.isfinite, (start, stop, *points))):
        raise Flaw("a curve has no finite shape. Draw it again.")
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
