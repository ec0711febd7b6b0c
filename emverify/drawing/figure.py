"""A figure of lines, fills, images and text, in millimetres of paper with y upward."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import FloatArray

Pair = tuple[float, float]
Frame = tuple[float, float, float, float]  # left, bottom, right, top
Polyline = Sequence[Pair] | FloatArray  # it is closed if it ends where it starts

BLACK, WHITE = "#000000", "#ffffff"
TEXT_SIZE = 3.0
LETTER_WIDTH = 0.58  # of the text's size: a little more than Helvetica's mean
HATCH_PITCH = 2.0


class Pen(NamedTuple):
    width: float
    colour: str = BLACK
    dashes: tuple[float, ...] = ()
    opacity: float = 1.0


THIN = Pen(0.18)
EXTENSION = Pen(0.13, "#737373")  # from the part to a dimension
CHAIN = Pen(0.18, dashes=(5, 1, 0.5, 1))  # a centre line
HATCH = Pen(0.1, "#8c8c8c")


@dataclass(frozen=True)
class Path:
    """A fill follows the non-zero winding rule, so a hole must run the opposite way to its outline."""

    lines: Sequence[FloatArray]
    pen: Pen | None
    fill: str | None
    clip: Sequence[FloatArray]  # if there are any, it shows only inside these outlines
    role: str  # its class in SVG


@dataclass(frozen=True)
class Image:
    png: bytes
    frame: Frame
    clip: Sequence[FloatArray] = ()


@dataclass(frozen=True)
class Text:
    """`at` lies at half its height, and at the fraction `anchor` of its length. A `turned` text reads upward."""

    words: str
    at: Pair
    anchor: float = 0.0
    turned: bool = False
    size: float = TEXT_SIZE
    bold: bool = False
    colour: str = BLACK
    role: str = ""  # its class in SVG

    @property
    def width(self) -> float:
        """An estimate, since a browser chooses its own font."""
        return LETTER_WIDTH * self.size * len(self.words)

    @property
    def has_backdrop(self) -> bool:
        """Whether the paper behind it is cleared, so that no line runs through it."""
        return self.colour != WHITE

    @property
    def frame(self) -> Frame:
        (x, y), start, half = self.at, -self.anchor * self.width, self.size / 2
        if self.turned:
            return x - half, y + start, x + half, y + start + self.width
        return x + start, y - half, x + start + self.width, y + half


@dataclass
class Figure:
    """The shapes are painted in order, and the texts over them."""

    shapes: list[Path | Image] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def path(
        self,
        lines: Iterable[Polyline],
        pen: Pen | None = None,
        fill: str | None = None,
        *,
        clip: Sequence[FloatArray] = (),
        role: str = "",
    ) -> None:
        if arrays := [np.asarray(line, dtype=float) for line in lines]:
            self.shapes.append(Path(arrays, pen, fill, clip, role))

    def line(self, points: Polyline, pen: Pen = THIN) -> None:
        self.path([points], pen)

    def circle(self, centre: Pair, radius: float, pen: Pen | None = THIN, fill: str | None = None) -> None:
        angles = np.append(np.linspace(0, 2 * np.pi, 48, endpoint=False), 0)
        self.path([np.column_stack([np.cos(angles), np.sin(angles)]) * radius + centre], pen, fill)

    def arrowhead(self, tip: Pair, direction: Pair) -> None:
        (x, y), (u, v) = tip, direction
        wings = [(x - 2.2 * u + side * v, y - 2.2 * v - side * u) for side in (-0.4, 0.4)]
        self.path([[tip, *wings, tip]], THIN, BLACK)

    def hatch(self, outlines: Sequence[FloatArray]) -> None:
        left, bottom, right, top = _frame_of(outlines)
        shifts = HATCH_PITCH * np.arange((left - top) // HATCH_PITCH, (right - bottom) / HATCH_PITCH)
        self.path(([(each + bottom, bottom), (each + top, top)] for each in shifts), HATCH, clip=outlines)

    def is_clear(self, text: Text) -> bool:
        """Whether `text` would overlap none of the figure's texts."""
        left, bottom, right, top = text.frame
        frames = (each.frame for each in self.texts)
        return not any(a < right + 0.5 and left - 0.5 < c and b < top and bottom < d for a, b, c, d in frames)

    @property
    def frame(self) -> Frame:
        """The smallest rectangle around all that shows."""
        points = [np.reshape(text.frame, (2, 2)) for text in self.texts]
        for shape in self.shapes:
            points += shape.clip or (
                shape.lines if isinstance(shape, Path) else [np.reshape(shape.frame, (2, 2))]
            )
        return _frame_of(points)


def rectangle(frame: Frame) -> list[Pair]:
    left, bottom, right, top = frame
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def _frame_of(lines: Sequence[FloatArray]) -> Frame:
    points = np.vstack(lines)
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    return left, bottom, right, top
