"""Dimensions around a view: ordinates below it and on its left, and named sizes above it and on its right."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import isotonic_regression

from emverify.shop.drawing.pen import EXTENSION, TEXT, Figure, Frame, Style, Text
from emverify.shop.outlines import Pair
from emverify.shop.words import number

PITCH = TEXT + 0.6  # between neighbouring ordinates
FIRST_ROW = 15.0  # from the view, beyond the marks of cutting planes
ROW = 7.0


@dataclass(frozen=True)
class Size:
    """Between two points on the paper. It runs across if `direction` is 0, and upward if 1."""

    label: str
    start: Pair
    stop: Pair
    direction: int
    styles: Sequence[Style]  # of the lines from its two ends


def paper(direction: int, along: float, across: float) -> Pair:
    return (across, along) if direction else (along, across)


def draw_ordinates(figure: Figure, frame: Frame, direction: int, marks: Mapping[float, Pair]) -> None:
    """`marks` has each value's place on the paper, as (along, across). Leaders bend to keep the figures apart."""
    edge, steps = frame[1 - direction], PITCH * np.arange(len(marks))
    spread = isotonic_regression(np.array([along for along, _ in marks.values()]) - steps).x + steps
    for (value, (along, across)), place in zip(marks.items(), spread, strict=True):
        bends = ((along, across - 0.8), (along, edge - 2), (place, edge - 7), (place, edge - 8.5))
        figure.line([paper(direction, *bend) for bend in bends], EXTENSION)
        figure.texts.append(Text(number(value), paper(direction, place, edge - 9), 1, turned=not direction))


def draw_sizes(figure: Figure, frame: Frame, direction: int, sizes: Iterable[Size]) -> None:
    """Short sizes lie nearest the view, so that few lines cross."""
    rows: list[list[Pair]] = []
    for size in sorted(sizes, key=lambda size: abs(size.stop[direction] - size.start[direction])):
        low, high = sorted((size.start[direction], size.stop[direction]))
        text = Text(size.label, (0, 0), turned=bool(direction))
        if text.width + 2 < high - low:
            first = (low + high - text.width) / 2
        elif low + high < frame[direction] + frame[direction + 2]:
            first = high + 4
        else:
            first = low - 4 - text.width
        start, stop = min(low - 4, first), max(high + 4, first + text.width)
        free = [row for row in rows if all(b + 2 < start or stop + 2 < a for a, b in row)]
        if not free:
            rows.append([])
        row = (free or rows[-1:])[0]
        row.append((start, stop))
        level = frame[3 - direction] + FIRST_ROW + ROW * rows.index(row)
        for point, style in zip((size.start, size.stop), size.styles, strict=True):
            ends = (point[1 - direction] + 0.8, level + 1.2)
            figure.line([paper(direction, point[direction], end) for end in ends], style)
        outside = 3.5 * (high - low < 6)  # with no room between them, the arrows point in from outside
        ends = (min(low - outside, first), max(high + outside, first + text.width))
        figure.line([paper(direction, end, level) for end in ends])
        for end, way in ((low, -1), (high, 1)):
            figure.arrowhead(paper(direction, end, level), paper(direction, -way if outside else way, 0))
        figure.texts.append(replace(text, at=paper(direction, first, level + (-2.1 if direction else 2.1))))
