"""Dimensions around a view: linear ones between arrowheads, and ordinates.

A `direction` is 0 for a dimension that runs across the paper, and 1 for one that runs upward.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # loads its parts when they are first used

from emverify.drawing.figure import EXTENSION, TEXT_SIZE, Figure, Frame, Pair, Pen, Text

ORDINATE_PITCH = TEXT_SIZE + 0.6  # the least distance between two ordinates' figures
ROW_PITCH = 7.0  # between rows of linear dimensions


@dataclass(frozen=True)
class LinearDimension:
    """Between two points on the paper. The label is placed when it is drawn."""

    label: Text
    start: Pair
    stop: Pair
    direction: int
    pens: Sequence[Pen] = (EXTENSION, EXTENSION)  # of the extension lines from its two ends


def paper(direction: int, along: float, across: float) -> Pair:
    return (across, along) if direction else (along, across)


def spread_apart(places: Sequence[float], pitch: float) -> list[float]:
    """Rising places, moved as little as possible (in least squares) to lie at least `pitch` apart."""
    steps = pitch * np.arange(len(places))
    return list(scipy.optimize.isotonic_regression(np.subtract(places, steps)).x + steps)


def draw_ordinates(figure: Figure, frame: Frame, direction: int, marks: Sequence[tuple[Text, Pair]]) -> None:
    """Below the view or on its left. Each label has its point as (along, across), in rising order.

    The leaders bend to keep the labels apart.
    """
    edge, spread = frame[1 - direction], spread_apart([along for _, (along, _) in marks], ORDINATE_PITCH)
    for (label, (along, across)), place in zip(marks, spread, strict=True):
        bends = ((along, across - 0.8), (along, edge - 2), (place, edge - 7), (place, edge - 8.5))
        figure.line([paper(direction, *bend) for bend in bends], EXTENSION)
        figure.texts.append(
            replace(label, at=paper(direction, place, edge - 9), anchor=1, turned=not direction)
        )


def draw_linear(
    figure: Figure, frame: Frame, sizes: Iterable[LinearDimension], gap: float, side: int = 1
) -> None:
    """Dimensions of one direction, in rows that begin `gap` from the view.

    They stand above it or on its right, or if `side` is -1, below it or on its left. Short ones lie nearest
    the view, so that few lines cross.
    """
    rows: list[list[Pair]] = []
    for size in sorted(sizes, key=lambda size: abs(size.stop[size.direction] - size.start[size.direction])):
        direction, width = size.direction, size.label.width
        low, high = sorted((size.start[direction], size.stop[direction]))
        if width + 2 < high - low:
            first = (low + high - width) / 2
        elif low + high < frame[direction] + frame[direction + 2]:
            first = high + 4
        else:
            first = low - 4 - width
        start, stop = min(low - 4, first), max(high + 4, first + width)
        free = [row for row in rows if all(b + 2 < start or stop + 2 < a for a, b in row)]
        if not free:
            rows.append([])
        row = (free or rows[-1:])[0]
        row.append((start, stop))
        level = frame[2 + side - direction] + side * (gap + ROW_PITCH * rows.index(row))
        for point, pen in zip((size.start, size.stop), size.pens, strict=True):
            ends = (point[1 - direction] + 0.8 * side, level + 1.2 * side)
            figure.line([paper(direction, point[direction], end) for end in ends], pen)
        outside = 3.5 * (high - low < 6)  # with no room between them, the arrows point in from outside
        ends = (min(low - outside, first), max(high + outside, first + width))
        figure.line([paper(direction, end, level) for end in ends])
        for end, way in ((low, -1), (high, 1)):
            figure.arrowhead(paper(direction, end, level), paper(direction, -way if outside else way, 0))
        middle = paper(direction, first + width / 2, level + (-2.1 if direction else 2.1))
        figure.texts.append(replace(size.label, at=middle, anchor=0.5, turned=bool(direction)))
