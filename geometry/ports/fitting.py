"""Fitting a study's part to its ports.

This finds which way each port faces, removes the rounding errors of CAD coordinates, and extends guides that stop
short of the bounding box.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from emverify.geometry.errors import ModelError
from emverify.geometry.ports.cross_sections import CrossSection
from emverify.geometry.ports.faces import PortFace, is_empty_guide, no_opening_error
from emverify.geometry.ports.kinds import Port
from emverify.geometry.solids import Box, point_of, snap
from emverify.geometry.solids.bodies import Body, Form, Solids, bodies_of, bounds_of, filled_bounds
from emverify.geometry.solids.cells import has_space_in
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.kernel import MILLIMETRE, occ

STUB = 1 / 8  # the length of guide added beyond an iris in a port's face, in widths of the guide


def inward_side(name: str, given: PortFace, solids: Solids) -> int:
    """-1 or 1: on which side of its face the part lies."""
    bodies = bodies_of(solids)

    def probe(side: int, margin: float = 0.0) -> CrossSection:
        return CrossSection(bodies, given.at(given.position + side * 2 * given.tolerance, margin), side)

    sides = [side for side in (-1, 1) if probe(side).filled]
    if not sides:
        raise no_opening_error(name, given, solids)
    if len(sides) == 2:  # a guide that ends in the air around a metal body has walls on one side only
        wider = [probe(side, 2 * given.tolerance) for side in sides]
        sides = [each.side for each in wider if not each.opening.intersects(each.frame.boundary)]
    if len(sides) != 1:
        raise collision_error(name, given.face)
    return sides[0]


def collision_error(name: str, face: Box) -> ModelError:
    return ModelError(
        f"{name}'s guide carries on outward from its face, at {face.extent()}, and would run into the part or "
        "another port's guide. Put the face on the very end of its guide, and lead that out to where it is clear."
    )


def made_flush(
    solids: Solids, faces: Sequence[PortFace], sides: Sequence[int]
) -> tuple[Solids, list[PortFace]]:
    """Moves each face, and whatever ends within its tolerance, into one plane. The reference planes stay."""
    faces = list(faces)
    for axis, position, side in dict.fromkeys(
        (f.axis, f.position, s) for f, s in zip(faces, sides, strict=True)
    ):
        chosen = [n for n, f in enumerate(faces) if (f.axis, f.position, sides[n]) == (axis, position, side)]
        tolerance = min(faces[n].tolerance for n in chosen)
        zones = [faces[n].face.grown(tolerance) for n in chosen]
        # A CAD body cannot be stretched, so the plane goes to the innermost end of one.
        ends = [
            at for body in bodies_of(solids) for zone in zones for at in _fixed_ends(body.solid, zone, axis)
        ]
        plane = snap(side * max(side * at for at in ends)) if ends else position
        zone = zones[0].spanning(axis, position - tolerance, position + tolerance)
        solids = {
            name: [_snapped(body, zone, axis, plane) for body in bodies] for name, bodies in solids.items()
        }
        for n in chosen:
            faces[n] = replace(faces[n], face=faces[n].at(plane))
    return solids, faces


def _fixed_ends(solid: Form, zone: Box, axis: int) -> list[float]:
    if solid.kind != "imported":
        return []
    return list(solid.corners[zone.holds(solid.corners), axis])


def _snapped(body: Body, zone: Box, axis: int, plane: float) -> Body:
    low, high = zone.low[axis], zone.high[axis]
    if not any(low <= at <= high and at != plane for at in body.solid.numbers()):
        return body
    moved = body.solid.moved(lambda along, at: plane if along == axis and low <= at <= high else at)
    return replace(body, solid=moved or body.solid)


def fitted(given: PortFace, side: int, bodies: Sequence[Body]) -> PortFace:
    """Moves each edge of the face onto the edge of the opening, if that is within the tolerance."""
    wider = CrossSection(bodies, given.at(given.position, 2 * given.tolerance), side)
    if not wider.filled:
        return given
    opening, face = wider.box(shapely.union_all(list(wider.filled.values()))), given.face
    found, typed = np.array([opening.low, opening.high]), np.array([face.low, face.high])
    return replace(
        given, face=Box(*map(point_of, np.where(abs(found - typed) <= given.tolerance, found, typed)))
    )


def extended_to_bounds(
    solids: Solids, ports: Sequence[Port], sections: Sequence[CrossSection]
) -> tuple[Solids, tuple[Port, ...]]:
    """Moves each port out to the bounding box, where a Model needs it, and extends its guide to there."""
    stubs = [_stub(port, section) for port, section in zip(ports, sections, strict=True)]
    part, moved, done = bounds_of([filled_bounds(bodies_of(solids)), *stubs]), [], set()
    for number, (port, section) in enumerate(zip(ports, sections, strict=True), 1):
        axis, side = port.axis, section.side
        end = (part.low if side > 0 else part.high)[axis]
        moved.append(_placed(port, end))
        if end == port.position or port.aperture in done:
            continue
        done.add(port.aperture)
        tolerance = PortFace(port.aperture, port.reference).tolerance
        # With a margin, because two spaces that touch have no wall between them.
        way = port.aperture.grown(tolerance).spanning(
            axis, port.position - side * tolerance, end - side * tolerance
        )
        if has_space_in(bodies_of(solids), way):
            raise collision_error(f"port {number}", port.aperture)
        solids = {**solids, f"port {number}'s guide": list(carried_on(port, section, end))}
    return solids, tuple(moved)


def _stub(port: Port, section: CrossSection) -> Box:
    """The length of guide that must be added beyond the port: none, unless an iris lies in its face."""
    length = (
        0.0 if port.conductors or is_empty_guide(section) else STUB * max(map(port.aperture.size, range(3)))
    )
    return port.aperture.spanning(port.axis, port.position, port.position - section.side * length)


def _placed(port: Port, position: float) -> Port:
    return port.moved(lambda axis, at: position if axis == port.axis else at)


def carried_on(port: Port, section: CrossSection, end: float) -> Iterator[Body]:
    """The bodies in the port's face, each extruded to `end`."""
    axis, start = section.axis, section.position
    if not port.conductors:
        filled = section.filled
        yield Body(port.aperture.spanning(axis, start, end), max(filled, key=lambda each: filled[each].area))
        return
    for body in section.bodies:
        for figure in shapely.get_parts(section.figure(body.solid).intersection(section.frame)):
            if not figure.length or bool(figure.area) == body.is_sheet:
                continue  # it only touches the face, or lies in its plane
            if body.is_sheet or figure.equals(figure.envelope):
                yield Body(section.box(figure).spanning(axis, start, end), body.material)
                continue
            faces = section.shape(body.solid) * section.face.shape(MILLIMETRE)
            length = occ().Vec(*(end - start) / MILLIMETRE * np.eye(3)[axis])
            yield from (Body(Imported.of(occ().Prism(face, length)), body.material) for face in faces.faces)
            break
