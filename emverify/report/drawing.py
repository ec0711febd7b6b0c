"""A dimensioned drawing of a Model as one SVG that stands alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from emverify.device import Dimension
from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Box, Model
from emverify.geometry.views.marks import Mark
from emverify.report.colours import INK
from emverify.report.port_stubs import PortStubs
from emverify.report.sections import Section, sections_to_draw
from emverify.report.view import View
from emverify.report.wording import describe_length

_PAGE_WIDTH = 1040.0
_PLAN_SIZE = (520.0, 340.0)  # the most room that the plan takes
_LANE_SPACING = 24.0
_LETTER_WIDTH = 7.0  # a generous width for one character of a label


@dataclass(frozen=True)
class Panel:
    """A view's elements, and the room that they take on each side of the Model's bounds."""

    view: View
    body: str
    margins: dict[str, float]
    title: str

    @property
    def width(self) -> float:
        drawn = self.view.size[0] + self.margins["left"] + self.margins["right"]
        return max(drawn, _LETTER_WIDTH * len(self.title)) + 24

    @property
    def height(self) -> float:
        return self.view.size[1] + self.margins["top"] + self.margins["bottom"]


def draw_model(
    model: Model,
    dimensions: Sequence[Dimension] = (),
    mesh: Sequence[FloatArray] = (),
    marks: Sequence[Mark] = (),
) -> str:
    """Sections of the part with its ports, reference planes and dimensions, and the mesh if given."""
    sections = sections_to_draw(model)
    measures: dict[Section, list[Dimension]] = {section: [] for section in sections}
    for dimension in dimensions:
        if dimension.start != dimension.stop:
            measures[_section_for(dimension, sections)].append(dimension)
    panels = []
    plan_width = View.fitted(model, sections[0], *_PLAN_SIZE).size[0]
    elevation = (min(340.0, _PLAN_SIZE[0] + 270 - plan_width), 260.0)
    for section in sections:
        view = View.fitted(model, section, *(_PLAN_SIZE if section.axis == 1 else elevation))
        ports = PortStubs(view)
        margins = ports.margins()
        body = (
            view.solids() + ports.guides() + (view.mesh(mesh) if len(mesh) else "") + ports.reference_planes()
        )
        body += _dimension_lines(view, measures[section], margins) + ports.numbers() + view.marks(marks)
        panels.append(Panel(view, body, margins, section.title))
    return lay_out(panels, "Sections of the part, with its numbered ports and its dimensions")


def lay_out(panels: Sequence[Panel], label: str) -> str:
    """Panels in centred rows, each with its title beneath."""
    rows: list[list[Panel]] = [[]]
    for panel in panels:
        if rows[-1] and sum(other.width for other in rows[-1]) + panel.width > _PAGE_WIDTH:
            rows.append([])
        rows[-1].append(panel)
    width = max(sum(panel.width for panel in row) for row in rows)
    parts, top = [], 8.0
    for row in rows:
        left, height = (width - sum(panel.width for panel in row)) / 2, max(panel.height for panel in row)
        for panel in row:
            margins, middle = panel.margins, left + panel.width / 2
            x = middle - (panel.view.size[0] + margins["right"] - margins["left"]) / 2
            y = top + (height - panel.height) / 2 + margins["top"]
            parts.append(
                f'<g transform="translate({x:.1f} {y:.1f})">{panel.body}</g>'
                f'<text x="{middle:.0f}" y="{top + height + 22:.0f}" fill="#55606e">'
                f"{escape(panel.title)}</text>"
            )
            left += panel.width
        top += height + 40
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{escape(label)}" '
        f'width="{width:.0f}" height="{top:.0f}" viewBox="0 0 {width:.0f} {top:.0f}" fill="{INK}" '
        'font-family="Helvetica,Arial,sans-serif" font-size="12" text-anchor="middle">'
        '<rect width="100%" height="100%" fill="#fff"/>'
        f"{''.join(parts)}</svg>"
    )


def _direction(dimension: Dimension) -> int:
    return max(range(3), key=Box(dimension.start, dimension.stop).size)


def _section_for(dimension: Dimension, sections: Sequence[Section]) -> Section:
    """Of the sections in which the dimension has its true length, the nearest."""
    middle = Box(dimension.start, dimension.stop).centre
    return min(
        (section for section in sections if section.axis != _direction(dimension)),
        key=lambda section: round(abs(middle(section.axis) - section.position), 9),
    )


def _dimension_lines(view: View, dimensions: Sequence[Dimension], margins: dict[str, float]) -> str:
    """Each dimension outside the part on its nearer side, short ones innermost. Widens `margins` to suit."""
    clear = dict(margins)
    lanes: dict[tuple[str, int], list[tuple[float, float]]] = {}
    extensions, lines, labels = [], [], []
    for dimension in sorted(dimensions, key=lambda each: math.dist(each.start, each.stop)):
        level = _direction(dimension) == view.section.right
        order = 1 if level else -1  # from (x, y) to (along the dimension, across it), and back
        (first, first_from), (last, last_from) = sorted(
            (view.x(point[view.section.right]), view.y(point[view.section.up]))[::order]
            for point in (dimension.start, dimension.stop)
        )
        length, depth = view.size[::order]
        near, far, before, after = ("top", "bottom", "left", "right")
        if not level:
            near, far, before, after = before, after, near, far
        side = near if first_from + last_from < depth - 1 else far
        label = f"{dimension.parameter} {describe_length(math.dist(dimension.start, dimension.stop))}"
        middle, half = (first + last) / 2, max(_LETTER_WIDTH * len(label), last - first) / 2
        lane = 0
        while any(low < middle + half and middle - half < high for low, high in lanes.get((side, lane), ())):
            lane += 1
        lanes.setdefault((side, lane), []).append((middle - half - 6, middle + half + 6))
        reach = clear[side] + _LANE_SPACING * lane + 8
        at, past = (-reach, -reach - 3) if side == near else (depth + reach, depth + reach + 3)
        margins[side] = max(margins[side], reach + 20)
        margins[before] = max(margins[before], half - middle)
        margins[after] = max(margins[after], middle + half - length)

        extensions += [
            _line((end, origin), (end, past), order)
            for end, origin in ((first, first_from), (last, last_from))
        ]
        lines += [_line((end - 3, at + 3), (end + 3, at - 3), order) for end in (first, last)]
        lines.append(_line((first - 4, at), (last + 4, at), order))
        x, y = (middle, at - 7 if side == near else at + 15)[::order]
        turn = "" if level else " rotate(-90)"
        labels.append(f'<text transform="translate({x:.1f} {y:.1f}){turn}">{escape(label)}</text>')
    return (
        f'<path d="{"".join(extensions)}" stroke="#6b7684" stroke-width=".5"/>'
        f'<path d="{"".join(lines)}" stroke="{INK}" stroke-width=".9"/>'
        f'<g stroke="#fff" stroke-width="3" paint-order="stroke">{"".join(labels)}</g>'
    )


def _line(start: tuple[float, float], stop: tuple[float, float], order: int) -> str:
    return "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*start[::order], *stop[::order])
