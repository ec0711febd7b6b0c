"""One section of a Model on paper: its metal, dielectrics, open sides, mesh and marks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from emverify.drawing.dimensions import paper
from emverify.drawing.figure import WHITE, Figure, Frame, Image, Pair, Pen, Text, rectangle
from emverify.drawing.projection import CuttingPlane, Projection
from emverify.drawing.svg import PIXELS
from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Box, Model
from emverify.geometry.views.facets import facets_of
from emverify.geometry.views.marks import Mark
from emverify.geometry.views.sections import Cut, cut
from emverify.report.colours import INK, MARK, MESH, METAL, METAL_EDGE, OPEN, material_colours
from emverify.report.wording import describe_length

HIDDEN = Pen(0.175, METAL_EDGE, (1, 0.75))
SHEET_ON_EDGE = Pen(0.6, METAL_EDGE)
# By the axis that the plane is normal to. Guides and lines mostly run along z, so z runs across the page.
_PROJECTIONS = (Projection((2, 1)), Projection((2, 0)), Projection((0, 1)))
_WALL_WIDTH = 1.25  # on paper
_MOST_HIDDEN = 6000  # lines; more would blacken the drawing
_ON_PLANE = 1e-8  # metres


@dataclass(frozen=True)
class SectionView:
    """It draws into its `figure`, whose origin is the part's. `scale` is millimetres of paper for a metre."""

    model: Model
    plane: CuttingPlane
    scale: float
    figure: Figure = field(default_factory=Figure)

    @staticmethod
    def fitted(model: Model, plane: CuttingPlane, width: float, height: float) -> SectionView:
        across, up = map(model.bounds.size, _PROJECTIONS[plane.axis].axes)
        return SectionView(model, plane, min(width / across, height / up))

    @property
    def axes(self) -> tuple[int, int]:
        """The part's axes that run to the right and upward."""
        return _PROJECTIONS[self.plane.axis].axes

    @property
    def title(self) -> str:
        normal, right, up = ("xyz"[axis] for axis in (self.plane.axis, *self.axes))
        return f"{normal} = {describe_length(self.plane.position)} ({right} to the right, {up} up)"

    @cached_property
    def cut(self) -> Cut:
        return cut(self.model, *self.plane)

    @cached_property
    def space(self) -> list[FloatArray]:
        """The outlines, on paper, of all that is not metal."""
        return self._on_paper(line for outlines in self.cut.filled.values() for line in outlines)

    def point(self, point: Sequence[float]) -> Pair:
        return self.scale * point[self.axes[0]], self.scale * point[self.axes[1]]

    def frame(self, box: Box) -> Frame:
        return _PROJECTIONS[self.plane.axis].frame(box.low, box.high, self.scale)

    def fill(self, boxes: Iterable[Box], colour: str) -> None:
        self.figure.path(map(rectangle, dict.fromkeys(map(self.frame, boxes))), fill=colour)

    def stroke(self, boxes: Iterable[Box], pen: Pen) -> None:
        """Draw flat boxes that are seen edge on as lines, each once, so that their dashes stay apart."""
        frames = dict.fromkeys(map(self.frame, boxes))
        self.figure.path(([frame[:2], frame[2:]] for frame in frames), pen)

    def walled(self, box: Box, axes: Iterable[int]) -> Box:
        """The box with a wall's width added along these axes, except at an open side."""
        bounds = self.model.bounds
        for axis in axes:
            ends = ((-1, box.low[axis], bounds.low[axis]), (1, box.high[axis], bounds.high[axis]))
            low, high = (
                at
                if at == last and (axis, end) in self.model.open_sides
                else at + end * _WALL_WIDTH / self.scale
                for end, at, last in ends
            )
            box = box.spanning(axis, low, high)
        return box

    def stretches_in(self, face: Box, outlines: Iterable[FloatArray]) -> list[Box]:
        """The parts of a port's aperture, or of a side of the part, along which the cut's outlines run."""
        pairs = (ends for outline in outlines for ends in self._on_plane(face, outline[:-1], outline[1:]))
        across, found = self._across(face), []
        for ends in pairs:
            low, high = max(min(ends), face.low[across]), min(max(ends), face.high[across])
            if high - low > _ON_PLANE:
                found.append(face.spanning(across, low, high))
        return found

    def ends_in(self, face: Box, lines: Iterable[FloatArray]) -> list[Box]:
        """Where the cut's open lines end on a port's aperture."""
        across = self._across(face)
        ends = (at for line in lines for at, _ in self._on_plane(face, line, line))
        return [face.spanning(across, at, at) for at in ends if face.low[across] < at < face.high[across]]

    def draw_solids(self, png: bytes = b"") -> None:
        """Draw the metal and the dielectrics in it. A field's `png` covers the dielectrics, but no sheet or line."""
        figure, colours, bounds = self.figure, material_colours(self.model), self.model.bounds
        self.fill([self.walled(bounds, self.axes)], METAL)
        for material, outlines in self.cut.filled.items():
            figure.path(self._on_paper(outlines), fill=colours[material])
        if png and self.space:
            figure.shapes.append(Image(png, self.frame(bounds), self.space))
        figure.path(self._on_paper(self.cut.sheets), Pen(0.25, METAL_EDGE), METAL)
        figure.path(self._hidden_lines(), HIDDEN)
        figure.path(self.space, Pen(0.325, INK))
        figure.path(self._on_paper(self.cut.crossings), SHEET_ON_EDGE)
        for axis, end in self.model.open_sides:
            if axis != self.plane.axis:
                self._draw_open_side(axis, end)

    def draw_mesh(self, mesh: Sequence[FloatArray]) -> None:
        frame, lines = self.frame(self.model.bounds), []
        for direction, axis in enumerate(self.axes):
            for at in np.unique(_to_pixels(self.scale * mesh[axis])):
                lines.append([paper(direction, at, end) for end in frame[1 - direction :: 2]])
        self.figure.path(lines, Pen(0.1, MESH, opacity=0.5), clip=self.space, role="mesh")

    def draw_marks(self, marks: Iterable[Mark]) -> None:
        """Draw a ring about each mark, however far from the plane it lies."""
        top = self.frame(self.model.bounds)[3]
        for mark in marks:
            x, y = self.point(mark.point)
            self.figure.circle((x, y), 1.25, Pen(0.5, MARK))
            self.figure.texts.append(
                Text(mark.label, (x, y + (-3.6 if top - y < 5 else 3.6)), 0.5, colour=MARK)
            )

    def _across(self, face: Box) -> int:
        """The axis along which a face that is seen edge on runs on the page."""
        return max(self.axes, key=face.size)

    def _on_plane(self, face: Box, starts: FloatArray, stops: FloatArray) -> list[list[float]]:
        """For each pair of points that lies in the face's plane, their coordinates along the face."""
        across = self._across(face)
        normal = 3 - across - self.plane.axis
        pairs = np.insert(np.stack([starts, stops], axis=1), self.plane.axis, 0, axis=2)
        is_on = (np.abs(pairs[..., normal] - face.low[normal]) < _ON_PLANE).all(axis=1)
        return [*pairs[is_on][..., across].tolist()]

    def _on_paper(self, lines: Iterable[FloatArray]) -> list[FloatArray]:
        return [self.scale * np.insert(line, self.plane.axis, 0, axis=1)[:, self.axes] for line in lines]

    def _hidden_lines(self) -> list[list[Pair]]:
        """Every edge and contour of the part, each once and joined up, so that the dashes stay apart."""
        facets = facets_of(self.model)
        pairs = _to_pixels(self.scale * facets.points[facets.lines(self.plane.axis)][..., self.axes]).tolist()
        lines = sorted(
            {(min(start, stop), max(start, stop)) for start, stop in (map(tuple, p) for p in pairs)}
        )
        chains: list[list[Pair]] = []
        ending: dict[Pair, list[Pair]] = {}
        for start, stop in lines if len(lines) <= _MOST_HIDDEN else ():
            if start != stop:
                if start not in ending:
                    chains.append(ending.setdefault(start, [start]))
                ending[stop] = ending.pop(start)
                ending[stop].append(stop)
        return chains

    def _draw_open_side(self, axis: int, end: int) -> None:
        bounds, is_upright = self.model.bounds, axis == self.axes[0]
        at = (bounds.high if end > 0 else bounds.low)[axis]
        outlines = (line for outlines in self.cut.filled.values() for line in outlines)
        if pieces := self.stretches_in(bounds.spanning(axis, at, at), outlines):
            self.stroke(pieces, Pen(0.5, WHITE))
            self.stroke(pieces, Pen(0.5, OPEN, (0.5, 0.75)))
            middle = self.scale * bounds.centre(self.axes[is_upright])
            place = paper(is_upright, middle, self.scale * at + 2.5 * end)
            self.figure.texts.append(Text("open", place, 0.5, is_upright, colour=OPEN))


def _to_pixels(lengths: FloatArray) -> FloatArray:
    """Rounded to a tenth of a pixel, so that lines which look the same compare equal."""
    return np.asarray((lengths * PIXELS).round(1) / PIXELS)
