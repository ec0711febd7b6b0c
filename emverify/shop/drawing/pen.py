"""A figure in millimetres of paper, which is measured before it is placed on a sheet."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from emverify.shop.outlines import Pair, Side

Frame = tuple[float, float, float, float]  # left, bottom, right, top
Style = tuple[float, float, tuple[float, ...]]  # a line's width, grey level and dashes
Fill = Literal["hatched", "copper", "dielectric", "black"]

OUTLINE: Style = (0.4, 0, ())
FOIL: Style = (0.8, 0, ())
THIN: Style = (0.18, 0, ())
EXTENSION: Style = (0.13, 0.45, ())
CHAIN: Style = (0.18, 0, (5, 1, 0.5, 1))
COLOURS = {"copper": (0.91, 0.66, 0.42), "dielectric": (0.89, 0.95, 0.87), "black": (0, 0, 0)}

TEXT = 3.0
HATCH_PITCH = 2.0


@dataclass(frozen=True)
class Text:
    """`at` is the middle of its height, and `anchor` of the way along it. A `turned` one reads upward."""

    words: str
    at: Pair
    anchor: float = 0.0
    turned: bool = False
    size: float = TEXT
    bold: bool = False

    @property
    def font(self) -> str:
        return "Helvetica-Bold" if self.bold else "Helvetica"

    @property
    def width(self) -> float:
        return float(stringWidth(self.words, self.font, self.size))

    @property
    def frame(self) -> Frame:
        (x, y), start, half = self.at, -self.anchor * self.width, self.size / 2
        if self.turned:
            return x - half, y + start, x + half, y + start + self.width
        return x + start, y - half, x + start + self.width, y + half


@dataclass
class Figure:
    shapes: list[tuple[list[list[Side]], Style, Fill | None]] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def line(self, points: Sequence[Pair], style: Style = THIN, fill: Fill | None = None) -> None:
        self.shapes.append(([list(map(Side, points, points[1:]))], style, fill))

    def outline(
        self, loops: Iterable[Iterable[Side]], style: Style = OUTLINE, fill: Fill | None = None
    ) -> None:
        self.shapes.append(([list(loop) for loop in loops], style, fill))

    def circle(self, centre: Pair, radius: float, style: Style = THIN) -> None:
        left, right = (centre[0] - radius, centre[1]), (centre[0] + radius, centre[1])
        self.outline([[Side(left, right, 1), Side(right, left, 1)]], style)

    def arrowhead(self, tip: Pair, direction: Pair) -> None:
        (x, y), (u, v) = tip, direction
        wings = [(x - 2.2 * u + side * v, y - 2.2 * v - side * u) for side in (-0.4, 0.4)]
        self.line([tip, *wings, tip], THIN, "black")

    def is_clear(self, text: Text) -> bool:
        left, bottom, right, top = text.frame
        frames = (each.frame for each in self.texts)
        return not any(a < right + 0.5 and left - 0.5 < c and b < top and bottom < d for a, b, c, d in frames)

    @property
    def frame(self) -> Frame:
        points = [point for loops, _, _ in self.shapes for loop in loops for point in _traced(loop)]
        corners = np.reshape([text.frame for text in self.texts], (-1, 2))
        every = np.vstack([np.reshape(points, (-1, 2)), corners])
        (left, bottom), (right, top) = every.min(axis=0), every.max(axis=0)
        return left, bottom, right, top

    def paint(self, canvas: Canvas, offset: Pair = (0, 0)) -> None:
        """Text comes last and clears the paper behind it, so that no line runs through it."""
        canvas.saveState()
        canvas.translate(*offset)
        canvas.setLineJoin(1)
        for shape in self.shapes:
            _paint_shape(canvas, *shape)
        for text in self.texts:
            left, bottom, right, top = text.frame
            canvas.setFillGray(1)
            canvas.rect(left, bottom, right - left, top - bottom, stroke=0, fill=1)
        for text in self.texts:
            canvas.saveState()
            canvas.translate(*text.at)
            canvas.rotate(90 * text.turned)
            canvas.setFillGray(0)
            canvas.setFont(text.font, text.size)
            canvas.drawString(-text.anchor * text.width, -0.33 * text.size, text.words)
            canvas.restoreState()
        canvas.restoreState()


def _traced(sides: list[Side]) -> list[Pair]:
    points = [side.start for side in sides[:1]]
    for side in sides:
        if circle := side.circle:
            (x, y), sweep = circle.centre, 4 * math.atan(side.bulge)
            angles = math.atan2(side.start[1] - y, side.start[0] - x) + np.linspace(
                0, sweep, 2 + int(30 * abs(sweep))
            )
            points += zip(x + circle.radius * np.cos(angles), y + circle.radius * np.sin(angles), strict=True)
        points.append(side.stop)
    return points


def _paint_shape(canvas: Canvas, loops: list[list[Side]], style: Style, fill: Fill | None) -> None:
    traces = [_traced(loop) for loop in loops]
    path = canvas.beginPath()
    for first, *others in traces:
        path.moveTo(*first)
        for point in others:
            path.lineTo(*point)
        if others[-1] == first:
            path.close()
    if fill == "hatched":
        canvas.saveState()
        canvas.clipPath(path, stroke=0)
        canvas.setLineWidth(0.1)
        canvas.setStrokeGray(0.55)
        canvas.setDash([])
        (left, bottom), (right, top) = np.min(np.vstack(traces), axis=0), np.max(np.vstack(traces), axis=0)
        for shift in HATCH_PITCH * np.arange((left - top) // HATCH_PITCH, (right - bottom) / HATCH_PITCH):
            canvas.line(shift + bottom, bottom, shift + top, top)
        canvas.restoreState()
    width, grey, dashes = style
    canvas.setLineWidth(width)
    canvas.setStrokeGray(grey)
    canvas.setDash(list(dashes))
    if fill in COLOURS:
        canvas.setFillColorRGB(*COLOURS[fill])
    canvas.drawPath(path, stroke=1, fill=int(fill in COLOURS))
