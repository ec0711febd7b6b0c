"""Cutting planes, and how a plane's points are laid on the paper."""

from collections.abc import Sequence
from typing import NamedTuple

from emverify.drawing.figure import Frame, Pair
from emverify.geometry.solids import Box


class CuttingPlane(NamedTuple):
    """The plane on which coordinate `axis` is `position`."""

    axis: int
    position: float

    def cuts(self, box: Box) -> bool:
        return box.low[self.axis] <= self.position <= box.high[self.axis]


class Projection(NamedTuple):
    """The part's `axes` that run to the right and upward on the paper, each reversed if its sign is -1."""

    axes: tuple[int, int]
    signs: tuple[int, int] = (1, 1)

    def of_point(self, point: Sequence[float]) -> Pair:
        return self.signs[0] * point[self.axes[0]] + 0.0, self.signs[1] * point[self.axes[1]] + 0.0

    def of_pair(self, pair: Pair) -> Pair:
        """Where a point of an outline appears. Its two coordinates are the plane's, in xyz order."""
        point = [0.0] * 3
        point[min(self.axes)], point[max(self.axes)] = pair
        return self.of_point(point)

    def frame(self, low: Sequence[float], high: Sequence[float], scale: float) -> Frame:
        """The rectangle that a box with these corners covers."""
        (a, b), (c, d) = self.of_point(low), self.of_point(high)
        return scale * min(a, c), scale * min(b, d), scale * max(a, c), scale * max(b, d)
