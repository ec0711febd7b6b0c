"""A drawing's sections: the planes that together show every face, what each shows, and its ordinates."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from string import ascii_uppercase
from typing import Literal

import numpy as np

from emverify.drawing.figure import Pair
from emverify.drawing.projection import CuttingPlane, Projection
from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import Shape, as_array, extent, flat_axis, occ, points_along, together
from emverify.geometry.views.sections import lying_in, section
from emverify.shop.outlines import VIEWS, Circle, Patch, patches
from emverify.shop.piece import Piece
from emverify.shop.shapes import MM, levels, step_along

MOST_ROUNDS = 120  # the most holes and arcs that are tagged in one section
TURNED_PLAN = Projection((2, 0), (-1, -1))

MOST_SECTIONS = 12
NEAR = 1e-4


@dataclass(frozen=True)
class Area:
    patch: Patch
    fill: Literal["hatched", "copper", "dielectric"]
    tag: str = ""


@dataclass(frozen=True)
class Round:
    tag: str
    circle: Circle
    is_whole: bool


@dataclass(frozen=True)
class DrawnSection:
    """What one cutting plane shows. Points are in the plane's axes in xyz order. `lines` are sheets seen edge on."""

    axis: int
    position: float
    areas: tuple[Area, ...]
    lines: tuple[tuple[Pair, Pair], ...]
    levels: tuple[list[float], ...]  # on each axis, where the part has a corner or a face ends
    letter: str = ""
    layer: str = ""  # the name of the copper layer that lies in the plane

    @property
    def view(self) -> Projection:
        """How the section lies on the sheet. The plan of a part that is long in z has z running across."""
        x, _, z = (each[-1] - each[0] for each in self.levels)
        return TURNED_PLAN if self.axis == 1 and z > 1.3 * x else VIEWS[self.axis]

    @cached_property
    def rounds(self) -> tuple[Round, ...]:
        """Its circles and arcs, each once."""
        found: dict[tuple[float, ...], tuple[Circle, bool]] = {}
        for loop in (loop for area in self.areas for loop in area.patch.loops):
            for circle in filter(None, (side.circle for side in loop.sides if not side.is_fitted)):
                key = tuple(round(each, 4) for each in (*circle.centre, circle.radius))
                if key not in found or loop.circle:
                    found[key] = (circle, loop.circle is not None)
        return tuple(Round(f"{self.letter}{n}", *found[key]) for n, key in enumerate(sorted(found), 1))

    @property
    def has_free_curves(self) -> bool:
        return any(side.is_fitted for area in self.areas for loop in area.patch.loops for side in loop.sides)

    @cached_property
    def marks(self) -> tuple[dict[float, list[float]], ...]:
        """For each direction of the view, the ordinates to print, each with the places across the view that have it.

        A point where the plane merely happens to cross a curve or a slope gets no ordinate.
        """
        corners = [corner for area in self.areas for loop in area.patch.loops for corner in loop.corners]
        corners += [end for line in self.lines for end in line]
        centres = [each.circle.centre for each in self.rounds if each.is_whole]
        found: tuple[dict[float, list[float]], ...] = ({}, {})
        for pair in (*corners, *centres):
            point = self.view.of_pair(pair)
            for n, (axis, sign) in enumerate(zip(self.view.axes, self.view.signs, strict=True)):
                if (
                    pair in centres
                    or np.abs(np.subtract(self.levels[axis], sign * point[n])).min() < 2 * NEAR
                ):
                    found[n].setdefault(round(point[n], 4) + 0.0, []).append(point[1 - n])
        return tuple(dict(sorted(each.items())) for each in found)


def sections_of(piece: Piece) -> tuple[list[DrawnSection], bool]:
    """The piece's sections, a board's copper layers first; and whether they show every face."""
    board, regions = piece.board, piece.model.regions
    copper = {
        CuttingPlane(each.slab.axis, each.slab.middle): each for each in (board.copper if board else ())
    }
    metal = piece.body or (board.metal if board else None)
    cavities = board.substrate if board and not piece.body else list(regions.filled.values())
    planes, shows_all = cutting_planes([*cavities, *regions.sheets], list(copper))
    shown = [metal, *cavities, *regions.sheets]
    stated = tuple(levels(shown, axis) for axis in range(3))
    if piece.body:  # the kernel's box around a slanted round face is loose, and may reach outside the block
        corners = np.array([as_array(vertex.p) for vertex in piece.body.vertices])
        ends = zip(stated, corners.min(axis=0), corners.max(axis=0), strict=True)
        stated = tuple([at for at in each if low - NEAR < at < high + NEAR] for each, low, high in ends)
    sections = []
    for count, (axis, at) in enumerate(planes):
        areas = [
            Area(patch, "dielectric", f"M{number}")
            for number, shape in enumerate(piece.dielectrics.values(), 1)
            for patch in patches(section(shape, axis, at), axis)
        ]
        layer = copper.get(CuttingPlane(axis, at))
        if board and layer and layer.is_flat:
            areas = [Area(patch, "dielectric") for patch in board.profile]
        else:
            cut = patches(section(metal, axis, at), axis)
            areas += [Area(patch, "hatched" if piece.body else "copper") for patch in cut]
        foil = layer.patches if layer else patches(lying_in(regions.sheets, axis, at), axis)
        areas += [Area(patch, "copper") for patch in foil]
        lines = [line for sheet in regions.sheets for line in _crossings(sheet, axis, at)]
        if not piece.body and axis != 1:
            lines += _grounds(piece, axis, at)
        name = layer.name if layer else ""
        sections.append(DrawnSection(axis, at, tuple(areas), tuple(lines), stated, _letter(count), name))
    return sections, shows_all


def _letter(count: int) -> str:
    # These stand for tags or axes, or look like digits.
    letters = [letter for letter in ascii_uppercase if letter not in "IMOPQRXYZ"]
    return letters[count % len(letters)] * math.ceil((count + 1) / len(letters))


def _crossings(sheet: Shape, axis: int, at: float) -> Iterator[tuple[Pair, Pair]]:
    """Where the plane crosses a sheet.

    The sheet is extruded first, since OpenCASCADE finds no edge common to two faces.
    """
    normal = flat_axis(sheet)
    if normal is None or normal == axis:
        return
    for face in section(occ().Prism(sheet, step_along(normal, 1)), axis, at):
        ends = extent(face)
        ends[:, normal] = sheet.center[normal]
        (a, b), (c, d) = np.delete(ends, axis, axis=1).round(6).tolist()
        yield (a, b), (c, d)


def _grounds(piece: Piece, axis: int, at: float) -> Iterator[tuple[Pair, Pair]]:
    assert piece.board
    for end, corner in ((-1, piece.model.bounds.low), (1, piece.model.bounds.high)):
        if (1, end) not in piece.model.open_sides:
            floor = together(face.Move(step_along(1, corner[1] * MM)) for face in piece.board.footprint)
            yield from (line for face in floor.faces for line in _crossings(face, axis, at))


def cutting_planes(
    shapes: Sequence[Shape], given: Sequence[CuttingPlane] = ()
) -> tuple[list[CuttingPlane], bool]:
    """The `given` planes and more, at least one normal to each axis; and whether they show every face."""
    whole = together(shapes)
    faces = list(dict.fromkeys(whole.faces))
    conditions = np.array(
        [condition for face in faces for condition in _conditions(face)]
    )  # [condition, low or high, axis]
    candidates = list(_candidates(whole))
    shows = {
        (axis, at): (conditions[:, 0, axis] < at) & (at < conditions[:, 1, axis])
        for axis, at in (*candidates, *given)
    }
    hidden = np.any(list(shows.values()), axis=0)
    planes = list(given)
    while True:
        for plane in planes:
            hidden &= ~shows[plane]
        missing = {0, 1, 2} - {axis for axis, _ in planes}
        if not missing and (not hidden.any() or len(planes) >= MOST_SECTIONS):
            return planes, not hidden.any()
        options = [plane for plane in candidates if plane.axis in missing or not missing]
        planes.append(max(options, key=lambda plane: ((hidden & shows[plane]).sum(), shows[plane].sum())))


def _candidates(whole: Shape) -> Iterator[CuttingPlane]:
    """Planes through the middle of each round or slanted face, and then of each gap, but none that lies in a face."""
    flat = [(flat_axis(face), as_array(face.center)) for solid in whole.solids for face in solid.faces]
    for axis, middle in enumerate(extent(whole).mean(axis=0)):
        walls = np.array([math.inf, *(centre[axis] for normal, centre in flat if normal == axis)])
        gaps = [middle, *(sum(ends) / 2 for ends in pairwise(levels([whole], axis)))]
        for group in ([centre[axis] for normal, centre in flat if normal is None], gaps):
            places = {round(float(at), 6) + 0.0 for at in group}
            for _, at in sorted((round(abs(at - middle), 4), at) for at in places):
                if np.abs(walls - at).min() > NEAR:
                    yield CuttingPlane(axis, at)


def _conditions(face: Shape) -> Iterator[FloatArray]:
    """The conditions for a face to be shown, each a range on every axis that a plane in any one of them meets.

    A round or slanted face has two: a cut across it for its shape, and one along its middle for its depth.
    """
    inside, nowhere = extent(face) + np.array([[NEAR / 2], [-NEAR / 2]]), np.zeros((2, 3))
    if flat_axis(face) is not None:
        yield inside
        return
    spans = [np.ptp(points, axis=0) < NEAR for edge in face.edges if len(points := points_along(edge))]
    is_across = np.any([np.zeros(3), *(is_level for is_level in spans if is_level.sum() == 1)], axis=0)
    if is_across.sum() == 1:
        yield np.where(is_across, inside, nowhere)
    else:
        is_across[:] = False
    is_closed = (np.abs(as_array(face.center) - inside.mean(axis=0)) < NEAR) & _is_curved(face)
    middle = inside.mean(axis=0) + np.array([[-NEAR], [NEAR]])
    yield np.where(is_across, nowhere, np.where(is_closed, middle, inside))


def _is_curved(face: Shape) -> bool:
    return any(
        edge.mass > 1.001 * math.dist(as_array(edge.start), as_array(edge.end)) + NEAR for edge in face.edges
    )
