"""Extending a port's guide or line outward, where the Model ends too soon for the part to be made.

A Model may end at an iris or at a hybrid's last arm, because a solver adds the guide beyond each port. A part that
was cut off there would not be the one that was solved.
"""

from dataclasses import replace

from emverify.geometry.materials import Material
from emverify.geometry.model import Model, Side
from emverify.geometry.ports.cross_sections import CrossSection
from emverify.geometry.ports.fitting import carried_on
from emverify.geometry.ports.kinds import Port
from emverify.geometry.solids import Box
from emverify.geometry.solids.bodies import Body, shared_walls
from emverify.geometry.solids.kernel import MILLIMETRE, Shape, area, together, volume
from emverify.geometry.solids.regions import regions_of


def side_of(model: Model, port: Port) -> Side:
    return port.axis, model.outward(port)


def is_strip(model: Model, port: Port) -> bool:
    """True for a line whose conductor is a rectangle in section, or has no thickness."""
    thick = [box for box in port.conductors if all(map(box.size, port.across))]
    return bool(port.conductors) and not any(
        area(faces) > 1e-6 for box in thick for faces in _filled(model, box).values()
    )


def with_leads(model: Model, length: float, *, walled: bool) -> Model:
    """The part with `length` metres more guide on each side where a feature is nearer than that to the ports.

    If the part is `walled`, the wall around the ports must be clear for that length too.
    """
    bodies: list[Body] = []
    ports = list(model.ports)
    for side in dict.fromkeys(side_of(model, port) for port in model.ports):
        (axis, outward), here = side, [port for port in model.ports if side_of(model, port) == side]
        depth = min(length, model.bounds.size(axis))
        if _is_bare(model, here, -outward * depth, walled):
            continue
        bodies += _guides(model, here, outward * length)
        for port in here:
            moved = port.moved(lambda along, at, axis=axis, by=outward * length: at + by * (along == axis))  # type: ignore[misc]
            ports[model.ports.index(port)] = moved
    return replace(model, bodies=(*model.bodies, *bodies), ports=tuple(ports)) if bodies else model


def _is_bare(model: Model, ports: list[Port], depth: float, walled: bool) -> bool:
    """True if the part is nothing but these ports' guides, to that depth."""
    axis, at = ports[0].axis, ports[0].position
    guides, regions = regions_of(tuple(_guides(model, ports, depth))), model.regions
    faces = [model.bounds] if walled else dict.fromkeys(port.aperture for port in ports)
    windows = [face.spanning(axis, at, at + depth).shape(MILLIMETRE) for face in faces]
    pairs = [
        (
            sum(volume(shape * window) for window in windows),
            volume(guides.filled[material]) if material in guides.filled else 0.0,
        )
        for material, shape in regions.filled.items()
    ]
    sheets = sum(area(sheet * window) for sheet in regions.sheets for window in windows)
    pairs.append((sheets, area(together(guides.sheets))))
    return all(abs(found - bare) <= 1e-6 * (1 + bare) for found, bare in pairs)


def _guides(model: Model, ports: list[Port], length: float) -> list[Body]:
    """The ports' guides as the solvers have them, from their common plane to `length` metres along its axis."""
    axis, at = ports[0].axis, ports[0].position
    first_ports = {port.aperture: port for port in ports}
    rooms = [aperture.spanning(axis, at, at + length) for aperture in first_ports]
    if not model.has_bare_feeds:
        sections = {
            face: CrossSection(model.sequence, face, -model.outward(ports[0])) for face in first_ports
        }
        bodies = [
            body
            for face, port in first_ports.items()
            for body in carried_on(port, sections[face], at + length)
        ]
    else:  # other copper in a port's plane does not carry on
        strips = [box.spanning(axis, at, at + length) for port in ports for box in port.conductors]
        bodies = [*(Body(room, model.materials[0]) for room in rooms), *map(Body, strips)]
    return [*bodies, *map(Body, shared_walls(rooms))]


def _filled(model: Model, face: Box) -> dict[Material, Shape]:
    return {material: face.shape(MILLIMETRE) * shape for material, shape in model.regions.filled.items()}
