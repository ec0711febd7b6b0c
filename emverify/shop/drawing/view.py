"""One section on paper, with its dimensions and labels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from emverify.drawing.dimensions import ORDINATE_PITCH, LinearDimension, draw_linear, draw_ordinates, paper
from emverify.drawing.figure import CHAIN, EXTENSION, Figure, Frame, Pair, Pen, rectangle
from emverify.drawing.pdf import PdfText
from emverify.geometry.ports.kinds import Port
from emverify.geometry.solids import Point
from emverify.shop.drawing.sections import MOST_ROUNDS, DrawnSection
from emverify.shop.shapes import MM, number

OUTLINE, FOIL = Pen(0.4), Pen(0.8)
FILLS = {"copper": "#e8a86b", "dielectric": "#e3f2de"}
FIRST_ROW = 15.0  # from the view to its linear dimensions, which stand beyond the marks of cutting planes
TAG_AREA = 250  # the square millimetres of paper that the tag of a circle or an arc needs
OVERHANG = 24  # how far a row of ordinates may reach beyond its view, in all


@dataclass(frozen=True)
class Measure:
    """A named size between two points of the part."""

    label: str
    start: Point
    stop: Point

    @property
    def axis(self) -> int:
        return int(np.abs(np.subtract(self.stop, self.start)).argmax())


@dataclass(frozen=True)
class DimensionedView:
    """A section with its dimensions. The planes of `others` are marked on it. `spans` is the part's extent by axis."""

    section: DrawnSection
    others: Sequence[DrawnSection]
    measures: Sequence[Measure]
    ports: Sequence[Port]
    spans: Sequence[Pair]

    def frame(self, scale: float) -> Frame:
        low, high = zip(*self.spans, strict=True)
        return self.section.view.frame(low, high, scale)

    def is_crowded(self, scale: float) -> bool:
        left, bottom, right, top = self.frame(scale)
        rooms = (right - left + OVERHANG, top - bottom + OVERHANG)
        if len(self.section.rounds[:MOST_ROUNDS]) * TAG_AREA > rooms[0] * rooms[1]:
            return True
        return any(
            len(marks) * ORDINATE_PITCH > room for marks, room in zip(self.section.marks, rooms, strict=True)
        )

    def figure(self, scale: float, *, without_ordinates: str = "") -> Figure:
        """The view, with the part's origin as its own.

        If `without_ordinates` is given, it is printed in their place.
        """
        figure, section, frame = Figure(), self.section, self.frame(scale)
        if any(area.fill == "hatched" for area in section.areas):
            figure.line(rectangle(frame))  # the block's outline, which shows beyond the plane
        for area in section.areas:
            outlines = area.patch.polylines(section.view, scale)
            if area.fill == "hatched":
                figure.hatch(outlines)
            figure.path(outlines, OUTLINE, FILLS.get(area.fill))
        for line in section.lines:
            figure.line([self._point(end, scale) for end in line], FOIL)
        for direction, marks in enumerate(section.marks):
            if marks and not without_ordinates:
                sign = section.view.signs[direction]
                places = [
                    (PdfText(number(sign * at), (0, 0)), (scale * at, scale * min(across)))
                    for at, across in marks.items()
                ]
                draw_ordinates(figure, frame, direction, places)
            sizes = [self._size(measure, scale) for measure in self.measures]
            draw_linear(figure, frame, [size for size in sizes if size.direction == direction], FIRST_ROW)
        self._mark_planes(figure, frame, scale)
        self._label_ports(figure, scale)
        if not without_ordinates:
            self._tag(figure, scale)
        self._caption(figure, frame, without_ordinates)
        return figure

    def _point(self, pair: Pair, scale: float) -> Pair:
        x, y = self.section.view.of_pair(pair)
        return scale * x, scale * y

    def _size(self, measure: Measure, scale: float) -> LinearDimension:
        """A measure on paper. An extension line starts at a corner with its coordinate, or else is a centre line."""
        view = self.section.view
        direction, ends, pens = view.axes.index(measure.axis), [], []
        for point in map(view.of_point, (measure.start, measure.stop)):
            along, across = point[direction], point[1 - direction]
            corners = self.section.marks[direction].get(round(along, 4) + 0.0)
            ends.append(paper(direction, scale * along, scale * max(corners or [across])))
            pens.append(EXTENSION if corners else CHAIN)
        return LinearDimension(PdfText(measure.label, (0, 0)), ends[0], ends[1], direction, pens)

    def _mark_planes(self, figure: Figure, frame: Frame, scale: float) -> None:
        """Mark the other sections' planes above the view and on its right, with an arrow in the direction of sight."""
        view = self.section.view
        for other in (each for each in self.others if each.axis != self.section.axis):
            direction = view.axes.index(other.axis)
            sign, edge = view.signs[direction], frame[3 - direction]
            along = sign * other.position * scale
            letter = PdfText(
                other.letter, paper(direction, along + 3 * sign, edge + 8.5), 0.5, size=4, bold=True
            )
            if figure.is_clear(letter):
                figure.line([paper(direction, along, end) for end in (edge + 1.5, edge + 7)], FOIL)
                figure.line([paper(direction, along + end * sign, edge + 5) for end in (0, 6)])
                figure.arrowhead(paper(direction, along + 0.4 * sign, edge + 5), paper(direction, -sign, 0))
                figure.texts.append(letter)

    def _label_ports(self, figure: Figure, scale: float) -> None:
        section = self.section
        for count, port in enumerate(self.ports, 1):
            low, high = (corner[section.axis] * MM for corner in (port.mouth.low, port.mouth.high))
            if port.axis == section.axis or not low - 1e-4 <= section.position <= high + 1e-4:
                continue
            point = np.array([port.mouth.centre(axis) * MM for axis in range(3)])
            point[port.axis] -= math.copysign(3.5 / scale, 2 * point[port.axis] - sum(self.spans[port.axis]))
            x, y = scale * np.array(section.view.of_point(point.tolist()))
            _place(figure, PdfText(f"P{count}", (x, y), 0.5, bold=True), [(0, 0), (0, 4), (0, -4)])

    def _tag(self, figure: Figure, scale: float) -> None:
        """Tag each circle, arc and dielectric with the name of its entry in a table."""
        section = self.section
        sides = [side for area in section.areas for loop in area.patch.loops for side in loop.sides]
        for each in section.rounds[:MOST_ROUNDS]:
            centre, radius = np.array(self._point(each.circle.centre, scale)), each.circle.radius * scale
            if each.is_whole:
                for arm in (radius + 1.5) * np.eye(2):
                    figure.line([tuple(centre - arm), tuple(centre + arm)], CHAIN)
                ways = [np.array(way) / math.sqrt(2) for way in ((1, 1), (-1, 1), (1, -1), (-1, -1))]
            else:
                arc = next(side for side in sides if each.circle.matches(side.circle)).projected(
                    section.view, scale
                )
                (u, v), turn = np.subtract(arc.stop, arc.start), math.copysign(1, arc.bulge)
                ways = [turn * np.array([v, -u]) / math.hypot(u, v)]
            leaders = [(way, length) for length in (5, 9, 13, -5, -9) for way in ways]
            for way, length in leaders:
                text = PdfText(each.tag, tuple(centre + (radius + length) * way), 0.5)
                if figure.is_clear(text):
                    figure.line([tuple(centre + radius * way), text.at])
                    figure.arrowhead(tuple(centre + radius * way), tuple(-math.copysign(1, length) * way))
                    figure.texts.append(text)
                    break
        largest = {area.tag: area.patch for area in reversed(section.areas) if area.tag}
        for tag, patch in largest.items():
            x, y = min(self._point(side.start, scale) for side in patch.outline.sides)
            _place(figure, PdfText(tag, (x + 1, y + 2), size=2.5), [(0, 0), (8, 0), (16, 0)])

    def _caption(self, figure: Figure, frame: Frame, remark: str) -> None:
        """Write the view's title below it, beside arrows that name its two axes."""
        section, top = self.section, figure.frame[1] - 3
        origin = (frame[0] - 14, top - 8)
        for direction, (axis, sign) in enumerate(zip(section.view.axes, section.view.signs, strict=True)):
            way = np.array(paper(direction, sign, 0))
            figure.line([tuple(origin - 4 * way), tuple(origin + 4 * way)])
            figure.arrowhead(tuple(origin + 4 * way), tuple(way))
            figure.texts.append(PdfText("xyz"[axis], tuple(origin + 6 * way), 0.5))
        name = f"{section.letter}-{section.letter}"
        place = f"{'xyz'[section.axis]} = {number(section.position)}"
        title = f"{name}  {section.layer} at {place}" if section.layer else f"{name}  at {place}"
        figure.texts.append(PdfText(title, (frame[0], top - 5), size=4, bold=True))
        if remark:
            figure.texts.append(PdfText(remark, (frame[0], top - 10)))


def _place(figure: Figure, text: PdfText, shifts: Sequence[Pair]) -> None:
    """Add the text at the first of the shifts that is clear of other text, or not at all."""
    options = (replace(text, at=(text.at[0] + x, text.at[1] + y)) for x, y in shifts)
    figure.texts += [option for option in options if figure.is_clear(option)][:1]


def dimensioned_views(
    sections: Sequence[DrawnSection], measures: Sequence[Measure], ports: Sequence[Port]
) -> list[DimensionedView]:
    """A view of each section. Each measure goes to the view that best shows both its ends."""
    spans = [(each[0], each[-1]) for each in sections[0].levels]

    def fit(measure: Measure, section: DrawnSection) -> tuple[int, bool, float]:
        direction = section.view.axes.index(measure.axis)
        marks = section.marks[direction]
        ends = [
            round(section.view.of_point(end)[direction], 4) + 0.0 for end in (measure.start, measure.stop)
        ]
        distance = abs(measure.start[section.axis] - section.position)
        is_main = section is next(each for each in sections if each.axis == section.axis)
        return sum(end in marks for end in ends), is_main, -distance

    homes: Mapping[Measure, DrawnSection] = {
        measure: max(
            (each for each in sections if each.axis != measure.axis), key=lambda each: fit(measure, each)
        )
        for measure in measures
    }
    return [
        DimensionedView(
            section, sections, [each for each, home in homes.items() if home is section], ports, spans
        )
        for section in sections
    ]
