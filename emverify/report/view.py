"""One section of a Model as SVG elements: metal, dielectrics, open sides, mesh and marks. Coordinates are pixels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Box, Model, Side
from emverify.geometry.views.facets import facets_of
from emverify.geometry.views.marks import Mark
from emverify.geometry.views.sections import Cut, cut
from emverify.report.colours import INK, MARK, MESH, METAL, METAL_EDGE, OPEN, material_colours
from emverify.report.sections import Section

DASHED = f'fill="none" stroke="{METAL_EDGE}" stroke-width=".7" stroke-dasharray="4 3"'
EDGE_ON = f'fill="none" stroke="{METAL_EDGE}" stroke-width="2.4"'
_WALL_WIDTH = 5.0
_MOST_HIDDEN = 6000  # lines; more would blacken the drawing
_ON_PLANE = 1e-8


@dataclass(frozen=True)
class View:
    """A section scaled onto the page, with the top left corner of the Model's bounds at the origin."""

    model: Model
    section: Section
    scale: float

    @staticmethod
    def fitted(model: Model, section: Section, width: float, height: float) -> View:
        size = model.bounds.size
        return View(model, section, min(width / size(section.right), height / size(section.up)))

    @property
    def size(self) -> tuple[float, float]:
        return self.rectangle(self.model.bounds)[2:]

    @cached_property
    def cut(self) -> Cut:
        return cut(self.model, self.section.axis, self.section.position)

    @cached_property
    def open_sides(self) -> dict[str, Side]:
        return {self.side_name(each): each for each in self.model.open_sides if each[0] != self.section.axis}

    def x(self, coordinate: float) -> float:
        return (coordinate - self.model.bounds.low[self.section.right]) * self.scale

    def y(self, coordinate: float) -> float:
        return (self.model.bounds.high[self.section.up] - coordinate) * self.scale

    def side_name(self, side: Side) -> str:
        return (("left", "right") if side[0] == self.section.right else ("bottom", "top"))[side[1] > 0]

    def rectangle(self, box: Box) -> tuple[float, float, float, float]:
        """Left, top, right and bottom."""
        right, up = self.section.right, self.section.up
        return self.x(box.low[right]), self.y(box.high[up]), self.x(box.high[right]), self.y(box.low[up])

    def boxes(self, boxes: Iterable[Box]) -> str:
        corners = dict.fromkeys(map(self.rectangle, boxes))
        return "".join("M{0:.1f} {1:.1f}H{2:.1f}V{3:.1f}H{0:.1f}Z".format(*each) for each in corners)

    def walled(self, box: Box, axes: Iterable[int]) -> Box:
        """With a wall's width added along these axes, except at an open side."""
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

    def stretches_in(self, sheet: Box, outlines: Iterable[FloatArray]) -> list[Box]:
        """The parts of an aperture or a side along which the cut's outlines run."""
        pairs = (ends for outline in outlines for ends in self._on_plane(sheet, outline[:-1], outline[1:]))
        across, found = self._across(sheet), []
        for ends in pairs:
            low, high = max(min(ends), sheet.low[across]), min(max(ends), sheet.high[across])
            if high - low > _ON_PLANE:
                found.append(sheet.spanning(across, low, high))
        return found

    def ends_in(self, sheet: Box, lines: Iterable[FloatArray]) -> list[Box]:
        """Where the cut's open lines end on an aperture."""
        across, ends = (
            self._across(sheet),
            (at for line in lines for at, _ in self._on_plane(sheet, line, line)),
        )
        return [sheet.spanning(across, at, at) for at in ends if sheet.low[across] < at < sheet.high[across]]

    def solids(self, inlay: str = "") -> str:
        """Metal, and the dielectrics in it. `inlay` lies over them, and under the sheets and the lines."""
        colours, bounds = material_colours(self.model), self.model.bounds
        block = self.boxes([self.walled(bounds, (self.section.right, self.section.up))])
        return (
            path(block, f'fill="{METAL}"')
            + "".join(
                path(self._lines(each), f'fill="{colours[key]}"') for key, each in self.cut.filled.items()
            )
            + inlay
            + path(self._lines(self.cut.sheets), f'fill="{METAL}" stroke="{METAL_EDGE}"')
            + path(self._hidden(), DASHED)
            + path(self._space, f'fill="none" stroke="{INK}" stroke-width="1.3" stroke-linejoin="round"')
            + path(self._lines(self.cut.crossings), EDGE_ON)
            + "".join(self._open_side(name, *side) for name, side in self.open_sides.items())
        )

    @property
    def clipped(self) -> str:
        """The attribute that keeps an element out of the metal, with no id that could clash."""
        return f"style=\"clip-path:path('{self._space}') view-box\""

    def mesh(self, lines: Sequence[FloatArray]) -> str:
        width, height = self.size
        columns = sorted({round(self.x(line), 1) for line in lines[self.section.right].tolist()})
        rows = sorted({round(self.y(line), 1) for line in lines[self.section.up].tolist()})
        grid = "".join(f"M{x:g} 0V{height:.0f}" for x in columns if 0 <= x <= width + 0.1)
        grid += "".join(f"M0 {y:g}H{width:.0f}" for y in rows if 0 <= y <= height + 0.1)
        return path(grid, f'class="mesh" stroke="{MESH}" stroke-width=".4" opacity=".5" {self.clipped}')

    def marks(self, marks: Iterable[Mark]) -> str:
        """A ring about each, wherever it lies along the line of sight."""
        spots = (
            (self.x(m.point[self.section.right]), self.y(m.point[self.section.up]), m.label) for m in marks
        )
        return "".join(
            f'<circle class="mark" cx="{x:.1f}" cy="{y:.1f}" r="5" fill="none" stroke="{MARK}" stroke-width="2"/>'
            f'<text x="{x:.1f}" y="{y + (19 if y < 20 else -10):.1f}" fill="{MARK}" stroke="#fff" '
            f'stroke-width="3" paint-order="stroke">{escape(label)}</text>'
            for x, y, label in spots
        )

    @cached_property
    def _space(self) -> str:
        return self._lines(line for outlines in self.cut.filled.values() for line in outlines)

    def _across(self, sheet: Box) -> int:
        """The axis along which a sheet runs on the page, if it is seen edge on."""
        return max(self.section.right, self.section.up, key=sheet.size)

    def _on_plane(self, sheet: Box, starts: FloatArray, stops: FloatArray) -> list[list[float]]:
        """Of the pairs of points that lie in the sheet's plane, the coordinates along it."""
        across = self._across(sheet)
        normal = 3 - across - self.section.axis
        pairs = np.insert(np.stack([starts, stops], axis=1), self.section.axis, 0, axis=2)
        is_on = (np.abs(pairs[..., normal] - sheet.low[normal]) < _ON_PLANE).all(axis=1)
        return [*pairs[is_on][..., across].tolist()]

    def _pixels(self, points: FloatArray) -> FloatArray:
        right, up, bounds = self.section.right, self.section.up, self.model.bounds
        offsets = points[..., [right, up]] - (bounds.low[right], bounds.high[up])
        return np.asarray((offsets * (self.scale, -self.scale)).round(1) + 0.0)

    def _lines(self, lines: Iterable[FloatArray]) -> str:
        pixels = (self._pixels(np.insert(line, self.section.axis, 0, axis=1)) for line in lines)
        return "".join("M" + " ".join(f"{each:g}" for each in line.ravel().tolist()) for line in pixels)

    def _hidden(self) -> str:
        """Every edge and contour of the part, each once and joined up, so that the dashes stay apart."""
        facets = facets_of(self.model)
        pairs = self._pixels(facets.points[facets.lines(self.section.axis)]).tolist()
        lines = sorted(
            {(min(start, stop), max(start, stop)) for start, stop in (map(tuple, p) for p in pairs)}
        )
        chains: list[list[tuple[float, ...]]] = []
        ending: dict[tuple[float, ...], list[tuple[float, ...]]] = {}
        for start, stop in lines if len(lines) <= _MOST_HIDDEN else ():
            if start != stop:
                if start not in ending:
                    chains.append(ending.setdefault(start, [start]))
                ending[stop] = ending.pop(start)
                ending[stop].append(stop)
        return "".join("M" + " ".join(f"{x:g} {y:g}" for x, y in chain) for chain in chains)

    def _open_side(self, name: str, axis: int, end: int) -> str:
        bounds = self.model.bounds
        at = (bounds.high if end > 0 else bounds.low)[axis]
        outlines = (line for outlines in self.cut.filled.values() for line in outlines)
        pieces = self.stretches_in(bounds.spanning(axis, at, at), outlines)
        lines = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*self.rectangle(each)) for each in pieces)
        width, height = self.size
        x, y = {"left": (-6, height / 2), "right": (width + 14, height / 2), "top": (width / 2, -6)}.get(
            name, (width / 2, height + 14)
        )
        turn = " rotate(-90)" if axis == self.section.right else ""
        return (
            path(lines, 'stroke="#fff" stroke-width="2"')
            + path(lines, f'stroke="{OPEN}" stroke-width="2" stroke-dasharray="2 3"')
            + f'<text transform="translate({x:.1f} {y:.1f}){turn}" fill="{OPEN}">open</text>' * bool(pieces)
        )


def path(data: str, style: str) -> str:
    return f'<path d="{data}" {style}/>' if data else ""
