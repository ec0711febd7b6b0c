"""The separate spaces of a part, and the ports that open into each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from emverify.geometry.bodies import Body, bounds_of, pieces_of
from emverify.geometry.inspection.cells import Cells, is_boxes, near
from emverify.geometry.kernel import (
    MILLIMETRE,
    TOLERANCE,
    Shape,
    area,
    extent,
    occ,
    together,
    touches,
    volume,
)
from emverify.geometry.regions import regions_of
from emverify.geometry.solids import Box, Point, point_of
from emverify.geometry.space import flood


@dataclass(frozen=True)
class Room:
    bounds: Box
    ports: tuple[int, ...]  # their indices
    solids: tuple[Shape, ...] = ()  # if OpenCASCADE found it


def filled_bounds(bodies: Sequence[Body]) -> Box:
    return bounds_of(body.solid.bounds for body in bodies if body.material)


def rooms_of(bodies: Sequence[Body], inlets: Sequence[Point]) -> list[Room]:
    """`inlets` has a point just inside each port. Upright metal rods are taken to shut nothing off."""
    walls = [body for body in bodies if body.material or pieces_of(body.solid)[0].kind != "rod"]
    return list(_rooms_of_boxes(walls, inlets)) if all(map(is_boxes, walls)) else shaped_rooms(bodies, inlets)


def _rooms_of_boxes(bodies: Sequence[Body], inlets: Sequence[Point]) -> Iterator[Room]:
    cells = Cells(bodies, filled_bounds(bodies))
    left = cells.painted(bodies) > 0
    while left.any():
        start = np.zeros_like(left)
        start.flat[left.argmax()] = True
        room = flood(start, left)
        left &= ~room
        yield Room(cells.bounds(room), tuple(n for n, inlet in enumerate(inlets) if room[cells.index(inlet)]))


def shaped_rooms(bodies: Sequence[Body], inlets: Sequence[Point]) -> list[Room]:
    regions = regions_of(tuple(bodies))
    solids = list(regions.space.solids)
    if len(solids) + len(regions.sheets) > 1:
        solids = list(occ().Glue([*solids, *regions.sheets]).solids)
    groups = _joined(solids, together(regions.sheets) if regions.sheets else None)
    return [
        Room(
            Box(*map(point_of, extent(together(group)) * MILLIMETRE)),
            tuple(
                index
                for index, inlet in enumerate(inlets)
                if len(groups) == 1 or touches(together(group), np.divide(inlet, MILLIMETRE))
            ),
            tuple(group),
        )
        for group in groups
    ]


def _joined(solids: Sequence[Shape], sheets: Shape) -> list[list[Shape]]:
    """The solids in groups, joined by the faces that they share and that are no sheet."""
    group_of = list(range(len(solids)))
    owners: dict[Shape, int] = {}
    for index, solid in enumerate(solids if len(solids) > 1 else ()):
        for face in solid.faces:
            one, other = group_of[owners.setdefault(face, index)], group_of[index]
            if one != other and (sheets is None or area(face * sheets) < face.mass / 2):
                group_of = [one if each == other else each for each in group_of]
    return [
        [solid for solid, each in zip(solids, group_of, strict=True) if each == group]
        for group in dict.fromkeys(group_of)
    ]


def has_space_in(bodies: Sequence[Body], window: Box) -> bool:
    """True if some of the window is not solid metal."""
    there = near(bodies, window)
    if not any(body.material for body in there):
        return False
    if all(map(is_boxes, there)):
        return bool(Cells(there, window).painted(there).any())
    box = window.shape(MILLIMETRE)
    return any(volume(shape * box) > TOLERANCE**2 for shape in regions_of(there).filled.values())
