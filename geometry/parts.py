"""From a part as a study describes it, a list of solids and of port faces, to its Model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from emverify.geometry.bodies import Body, Form, bounds_of
from emverify.geometry.errors import ModelError
from emverify.geometry.kernel import MILLIMETRE, extent, together, touches
from emverify.geometry.model import Model, Side
from emverify.geometry.ports import LinePort, Port, WaveguidePort
from emverify.geometry.regions import regions_of
from emverify.geometry.solids import Box, Point, Solid, place, point_of


@dataclass(frozen=True)
class PortFace:
    """A guide's port has `e_axis`. A line's has `strip`, a point on its conductor, and `z0`."""

    face: Box
    reference: float
    e_axis: int | None = None
    strip: Point | None = None
    z0: float | None = 50.0


def part_model(
    solids: Mapping[str, Sequence[Body]], faces: Sequence[PortFace], open_sides: Sequence[Side] = ()
) -> Model:
    """`solids` are in order, by the names that messages give them. One from a file may have several bodies."""
    named = [(name, body) for name, bodies in solids.items() for body in bodies]
    labels, bodies = tuple(name for name, _ in named), tuple(body for _, body in named)
    ports = tuple(_port(f"port {number}", face, bodies) for number, face in enumerate(faces, 1))
    return simplified(Model((), (), ports, bodies=bodies, open_sides=tuple(open_sides), labels=labels))


def simplified(model: Model) -> Model:
    """The same part in boxes and rods where it can be, as both solvers are quickest with those."""
    named = [
        (name, Body(solid, body.material))
        for name, body in zip(model.names, model.sequence, strict=True)
        for solid in _pieces(body)
    ]
    general = replace(
        model, cavities=(), metal=(), bodies=tuple(b for _, b in named), labels=tuple(n for n, _ in named)
    )
    kinds = {port.kind for port in model.ports}
    if (
        len(model.materials) > 1
        or len(kinds) > 1
        or any(port.conductors and port.axis == 1 for port in model.ports)
    ):
        return general
    cavities: list[tuple[str, Box]] = []
    metal: list[tuple[str, Solid]] = []
    for name, body in named:
        solid = body.solid
        if body.material is None and (solid.kind == "box" or solid.kind == "rod"):
            metal.append((name, solid))
        elif solid.kind == "box" and not any(each.kind == "rod" and each.enters(solid) for _, each in metal):
            cavities.append((name, solid))
            metal = [
                (n, piece)
                for n, each in metal
                for piece in (each.without(solid) if each.kind == "box" else [each])
            ]
        else:
            return general
    # In a plain part a line's feed holds its strips alone. Any other metal on its face has to carry on too.
    strips = {strip for port in model.ports for strip in port.conductors}
    for port in (port for port in model.ports if port.conductors):
        at = port.position
        behind = port.aperture.spanning(port.axis, at, at - model.outward(port) * 1e-9)
        on_face = {each.bounds.spanning(port.axis, at, at) for _, each in metal if each.enters(behind)}
        if on_face - strips or all(behind.without(box) for _, box in cavities):
            return general
    return replace(
        model,
        cavities=tuple(box for _, box in cavities),
        metal=tuple(solid for _, solid in metal),
        fill=model.materials[0],
        bodies=(),
        labels=tuple(name for name, _ in (*cavities, *metal)),
    )


def _pieces(body: Body) -> Sequence[Form]:
    return body.solid.as_plain() or (body.solid,)


def _port(name: str, given: PortFace, bodies: tuple[Body, ...]) -> Port:
    if given.strip is None:
        assert given.e_axis is not None
        return WaveguidePort(given.face, given.reference, given.e_axis)
    return LinePort(given.face, given.reference, _conductor(name, given.face, given.strip, bodies), given.z0)


def _conductor(name: str, face: Box, strip: Point, bodies: tuple[Body, ...]) -> Box:
    """The bounds of the piece of metal in the port's face on which `strip` lies."""
    regions, sheet = regions_of(bodies), face.shape(MILLIMETRE)
    metal = sheet
    for shape in regions.filled.values():
        metal = metal - shape
    pieces = [*metal.faces, *(together(each.edges) * sheet for each in regions.sheets)]
    pieces = [each for piece in pieces for each in (piece.faces or piece.edges)]
    found = [piece for piece in pieces if touches(piece, np.divide(strip, MILLIMETRE))]
    if not found:
        raise ModelError(
            f"{name}'s strip, at {place(strip)}, lies on no metal in its face. Give a point on the line."
        )
    return bounds_of(Box(*(point_of(corner * MILLIMETRE) for corner in extent(piece))) for piece in found)
