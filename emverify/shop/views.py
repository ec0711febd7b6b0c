"""The three ways to look at a part, each from the high end of an axis. None gives a mirror image."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from emverify.shop.outlines import Pair, Side


@dataclass(frozen=True)
class View:
    """`axes` run to the right and upward, each forward or backward as its entry in `signs` says."""

    axes: tuple[int, int]
    signs: tuple[int, int]

    def projected(self, point: Sequence[float]) -> Pair:
        return self.signs[0] * point[self.axes[0]] + 0.0, self.signs[1] * point[self.axes[1]] + 0.0

    def seen(self, pair: Pair) -> Pair:
        """Where a point of an outline appears."""
        point = [0.0] * 3
        point[min(self.axes)], point[max(self.axes)] = pair
        return self.projected(point)

    def side(self, side: Side) -> Side:
        (a, b), (c, d) = self.seen((1, 0)), self.seen((0, 1))
        return replace(
            side, start=self.seen(side.start), stop=self.seen(side.stop), bulge=side.bulge * (a * d - b * c)
        )


VIEWS = (View((2, 1), (-1, 1)), View((0, 2), (1, -1)), View((0, 1), (1, 1)))  # by the axis looked along
TURNED_PLAN = View((2, 0), (-1, -1))
