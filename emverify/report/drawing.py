"""The report's dimensioned drawing of a Model: which sections it shows, and their layout in one SVG."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from emverify.device import Dimension
from emverify.drawing.dimensions import LinearDimension, draw_linear
from emverify.drawing.figure import Figure, Pair, Text
from emverify.drawing.projection import CuttingPlane
from emverify.drawing.svg import svg_text
from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Box, Model, Side, snap
from emverify.geometry.views.facets import facets_of
from emverify.geometry.views.marks import Mark
from emverify.report.colours import CAPTION, INK
from emverify.report.port_stubs import PortStubs
from emverify.report.section_view import SectionView
from emverify.report.wording import describe_length

_PAGE_WIDTH = 260.0
_PLAN_SIZE = (130.0, 85.0)  # the most room that the plan takes
_GUTTER = 6.0  # between views
_MOST_TRIED = 200  # planes along an axis
_CENTRAL = 0.03  # of a round face's width: a plane this near its middle shows its true size


def draw_model(
    model: Model,
    dimensions: Sequence[Dimension] = (),
    mesh: Sequence[FloatArray] = (),
    marks: Sequence[Mark] = (),
) -> str:
    """Sections of the part with its ports, reference planes and dimensions, and the mesh if given."""
    planes = sections_to_draw(model)
    plan = SectionView.fitted(model, planes[0], *_PLAN_SIZE)
    width = min(85.0, _PLAN_SIZE[0] + 67.5 - plan.scale * model.bounds.size(plan.axes[0]))
    views = [plan, *(SectionView.fitted(model, plane, width, 65.0) for plane in planes[1:])]
    for view in views:
        ports = PortStubs(view)
        view.draw_solids()
        ports.draw_guides()
        if len(mesh):
            view.draw_mesh(mesh)
        ports.draw_reference_planes()
        own = (
            each for each in dimensions if each.start != each.stop and _plane_for(each, planes) == view.plane
        )
        _draw_dimensions(view, list(own), ports)
        ports.draw_numbers()
        view.draw_marks(marks)
    panels = [(view.figure, f"Section {view.title}") for view in views]
    return lay_out(panels, "Sections of the part, with its numbered ports and its dimensions")


def lay_out(panels: Sequence[tuple[Figure, str]], label: str) -> str:
    """One SVG of the figures in centred rows, each with its title beneath it."""
    rows: list[list[tuple[Figure, Text, float]]] = [
        []
    ]  # each figure with its title and the width that it needs
    for figure, words in panels:
        title, (left, _, right, _) = Text(words, (0, 0), 0.5, colour=CAPTION), figure.frame
        width = max(right - left, title.width) + _GUTTER
        if rows[-1] and sum(each[2] for each in rows[-1]) + width > _PAGE_WIDTH:
            rows.append([])
        rows[-1].append((figure, title, width))
    widths = [sum(each[2] for each in row) for row in rows]
    placed: list[tuple[Figure, Pair]] = []
    y = -3.0
    for row, row_width in zip(rows, widths, strict=True):
        x, frames = (max(widths) - row_width) / 2, [figure.frame for figure, _, _ in row]
        height = max(top - bottom for _, bottom, _, top in frames)
        for (figure, title, width), (left, bottom, right, top) in zip(row, frames, strict=True):
            placed.append((figure, (x + (width - left - right) / 2, y - (height + bottom + top) / 2)))
            placed.append((Figure(texts=[title]), (x + width / 2, y - height - 5)))
            x += width
        y -= height + 11
    return svg_text(placed, (max(widths), -y), label)


def sections_to_draw(model: Model) -> list[CuttingPlane]:
    """The plan and the cross-section, and the side view too unless the part is a level board or uniform."""
    is_board = all(port.conductors and port.axis != 1 for port in model.ports)
    is_flat = model.is_uniform(1) or (is_board and not facets_of(model).is_curved.any())
    return [_best_plane(model, axis) for axis in ((1, 2) if is_flat else (1, 2, 0))]


def _best_plane(model: Model, axis: int) -> CuttingPlane:
    """The plane that shows the most: in a plan the ports and strips, then sheets, round faces and other faces."""
    facets, bounds = facets_of(model), model.bounds
    low, high = facets.lows[:, axis], facets.highs[:, axis]
    is_sheet = np.array([role == "sheet" for role in facets.roles])
    # Exact centres come first, and so win a tie with those of the triangles.
    mouths = [port.mouth for port in model.ports if axis == 1]
    is_across_board = axis != 1 and all(port.conductors for port in model.ports)
    boxes = (*mouths, bounds, *(body.solid.bounds for body in model.sequence))
    largest = np.argsort(-facets.areas * (1 + 100 * facets.is_curved), kind="stable")
    centres = [
        *(box.centre(axis) for box in boxes[: _MOST_TRIED // 2]),
        *((low + high) / 2)[largest].round(7),
    ]
    inside = [at for at in dict.fromkeys(map(snap, centres)) if bounds.low[axis] < at < bounds.high[axis]]

    def merit(at: float) -> tuple[float, ...]:
        is_cut, is_lying = (low < at) & (at < high), (low == at) & (at == high)
        sheets = float(facets.areas[is_lying & is_sheet].sum())
        is_central = np.abs((low + high) / 2 - at) < _CENTRAL * (high - low)
        ports = [port.aperture.low[1] < at < port.aperture.high[1] for port in model.ports if axis == 1]
        strips = [
            CuttingPlane(1, at).cuts(box) for port in model.ports for box in port.conductors if axis == 1
        ]
        rounds = (is_cut & facets.is_curved).sum() + (axis != 1) * (is_central & facets.is_curved).sum()
        is_clear = sheets > 0 or not is_lying.any()  # a plane that lies in a wall shows neither side of it
        return (
            is_clear,
            sum(ports),
            sum(strips),
            (axis == 1) * sheets,
            rounds,
            sheets * (not is_across_board),
            is_cut.sum(),
        )

    return CuttingPlane(axis, max(inside[:_MOST_TRIED], key=merit))


def _axis_of(dimension: Dimension) -> int:
    return max(range(3), key=Box(dimension.start, dimension.stop).size)


def _plane_for(dimension: Dimension, planes: Sequence[CuttingPlane]) -> CuttingPlane:
    """The nearest of the planes in which the dimension has its true length."""
    middle = Box(dimension.start, dimension.stop).centre
    return min(
        (plane for plane in planes if plane.axis != _axis_of(dimension)),
        key=lambda plane: round(abs(middle(plane.axis) - plane.position), 9),
    )


def _draw_dimensions(view: SectionView, dimensions: Sequence[Dimension], ports: PortStubs) -> None:
    """Each stands outside the part, on the side that is nearer to it."""
    bounds = view.model.bounds
    by_side: dict[Side, list[LinearDimension]] = defaultdict(list)
    for each in dimensions:
        direction = view.axes.index(_axis_of(each))
        across = view.axes[1 - direction]
        offset = snap(Box(each.start, each.stop).centre(across) - bounds.centre(across))
        words = f"{each.parameter} {describe_length(math.dist(each.start, each.stop))}"
        by_side[across, 1 if offset > 0 or (offset == 0 and direction) else -1].append(
            LinearDimension(
                Text(words, (0, 0), colour=INK), view.point(each.start), view.point(each.stop), direction
            )
        )
    for side, sizes in by_side.items():
        draw_linear(view.figure, view.frame(bounds), sizes, ports.clearance(side) + 4.5, side[1])
