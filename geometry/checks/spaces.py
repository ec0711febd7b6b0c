"""The connected spaces of a part, and the ports that open into each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from emverify.geometry.errors import ModelError
from emverify.geometry.solids import Box, point_of
from emverify.geometry.solids.bodies import Body, Solids, described, extent_of, filled_bounds, near, pieces_of
from emverify.geometry.solids.cells import Cells, connected_components, is_boxes
from emverify.geometry.solids.kernel import MILLIMETRE, Shape, area, extent, occ, together, touches
from emverify.geometry.solids.regions import regions_of


@dataclass(frozen=True)
class ConnectedSpace:
    bounds: Box
    ports: tuple[int, ...]  # their indices
    solids: tuple[Shape, ...] = ()  # if OpenCASCADE found it


def spaces_of(bodies: Sequence[Body], inlets: Sequence[Box]) -> list[ConnectedSpace]:
    """`inlets` has a point or a small box in each port's opening. Metal rods are taken to shut nothing off."""
    walls = [body for body in bodies if body.material or pieces_of(body.solid)[0].kind != "rod"]
    if not all(map(is_boxes, walls)):
        return exact_spaces(bodies, inlets)
    cells = Cells(walls, filled_bounds(walls))
    spaces = connected_components(cells.painting(walls), tuple(map(cells.span, inlets)))
    return [ConnectedSpace(cells.box(span), ports) for span, ports in spaces]


def exact_spaces(bodies: Sequence[Body], inlets: Sequence[Box]) -> list[ConnectedSpace]:
    regions = regions_of(tuple(bodies))
    solids = list(regions.space.solids)
    if len(solids) + len(regions.sheets) > 1:
        solids = list(occ().Glue([*solids, *regions.sheets]).solids)
    groups = _joined(solids, together(regions.sheets) if regions.sheets else None)
    return [
        ConnectedSpace(
            Box(*map(point_of, extent(together(group)) * MILLIMETRE)),
            tuple(
                index
                for index, inlet in enumerate(inlets)
                if len(groups) == 1 or touches(together(group), np.divide(inlet.low, MILLIMETRE))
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


def portless_cavity_error(solids: Solids, space: ConnectedSpace) -> ModelError:
    """Blames the smallest dielectric that holds the whole space, or else one that lies in it."""
    inner = space.bounds.grown(-min(map(space.bounds.size, range(3))) / 4)
    there = {name: bodies for name, bodies in solids.items() if any(b.material for b in near(bodies, inner))}

    def rank(name: str) -> tuple[bool, float]:
        box = extent_of(there[name])
        return not box.encloses(inner), sum(map(box.size, range(3)))

    name = min(there or solids, key=rank if there else str)
    return ModelError(
        f"{described(name, solids[name])}, makes a cavity with no port, within {space.bounds.extent()}. Make it "
        "meet the rest of the part with no metal between, give it a port, or fill it with metal."
    )


def isolated_port_warnings(spaces: Sequence[ConnectedSpace]) -> Iterator[str]:
    reached = {index for space in spaces if 0 in space.ports for index in space.ports}
    if shut := {index for space in spaces for index in space.ports} - reached:
        yield (
            f"metal shuts port {min(shut) + 1} off from port 1, so nothing passes between them. Unless that is "
            "meant, look for solids that do not quite meet, or metal that fills the guide."
        )
