"""From a part as a study describes it, a list of solids and of port faces, to its checked Model."""

from collections.abc import Sequence
from dataclasses import replace

from emverify.geometry.checks import idle
from emverify.geometry.checks.outside_air import enclosed
from emverify.geometry.checks.spaces import isolated_port_warnings
from emverify.geometry.errors import ModelError, mm
from emverify.geometry.model import Findings, Model, Side
from emverify.geometry.ports.cross_sections import CrossSection
from emverify.geometry.ports.faces import (
    PortFace,
    body_advice,
    checked_ports,
    cut_off_warnings,
    discontinuity_warnings,
)
from emverify.geometry.ports.fitting import extended_to_bounds, fitted, inward_side, made_flush
from emverify.geometry.ports.kinds import Port
from emverify.geometry.simplifying import simplified
from emverify.geometry.solids import Box
from emverify.geometry.solids.bodies import Body, Solids, bodies_of, described, filled_bounds
from emverify.geometry.solids.cells import has_space_in
from emverify.geometry.solids.prisms import crossing_in

__all__ = ["PortFace", "part_model", "simplified"]


def part_model(solids: Solids, faces: Sequence[PortFace], open_sides: Sequence[Side] = ()) -> Model:
    """`solids` are in order, by the names that messages give them. One from a file may have several bodies.

    A part that cannot be solved raises a `ModelError`. Lesser faults are in the Model's `findings`.
    """
    given = {name: [_checked(name, body) for body in bodies] for name, bodies in solids.items()}
    solids = {name: real for name, bodies in given.items() if (real := [b for b in bodies if b.has_size])}
    _require_space(given, solids)
    sides = [inward_side(f"port {number}", face, solids) for number, face in enumerate(faces, 1)]
    solids, faces = made_flush(solids, faces, sides)
    bodies = bodies_of(solids)
    faces = [fitted(face, side, bodies) for face, side in zip(faces, sides, strict=True)]
    sections = [CrossSection(bodies, each.face, side) for each, side in zip(faces, sides, strict=True)]
    ports = checked_ports(solids, faces, sections)

    inside, spaces, outside = enclosed(solids, faces, sections)
    of_solids = _findings(solids, ports, open_sides)
    faults = {**idle.sizeless_solids(given), **outside, **of_solids.idle}
    warnings = (
        *isolated_port_warnings(spaces),
        *discontinuity_warnings(ports, sections, bodies),
        *cut_off_warnings(ports, sections, solids),
        *of_solids.warnings,
    )

    inside, ports = extended_to_bounds(inside, ports, sections)
    labels = tuple(name for name, each in inside.items() for _ in each)
    model = Model((), (), ports, bodies=bodies_of(inside), open_sides=tuple(open_sides), labels=labels)
    _require_open_sides(model, filled_bounds(bodies))
    return replace(simplified(model), findings=Findings(faults, warnings))


def _findings(solids: Solids, ports: Sequence[Port], open_sides: Sequence[Side]) -> Findings:
    distinct, repeats = idle.without_repeats(solids)
    width = min(max(map(port.mouth.size, range(3))) for port in ports)
    tiny, small = (idle.small_solids(distinct, width, fraction) for fraction in (idle.TINY, idle.SMALL))
    warnings = (*repeats, *small.values(), *idle.outlines_outside(solids))
    return Findings(idle.idle_solids(distinct, open_sides) | tiny, warnings)


def _checked(name: str, body: Body) -> Body:
    solid = body.solid
    if not all(abs(number) < 1e3 for number in solid.bounds.numbers()):
        raise ModelError(
            f"{described(name, [body])}, reaches beyond a kilometre. Check its values and their unit."
        )
    if solid.kind == "prism" and (crossing := crossing_in(solid)):
        raise ModelError(
            f"{name}'s outline crosses or touches itself at {crossing}. List its corners in order around it."
        )
    if body.material:
        body.material.check(name)
    return Body(solid) if solid.kind == "imported" and solid.is_metal else body


def _require_space(given: Solids, real: Solids) -> None:
    if any(body.material for body in bodies_of(real)):
        return
    for fault in idle.sizeless_solids(given).values():
        raise ModelError(fault)
    files = [bodies for bodies in real.values() if bodies[0].solid.kind == "imported"]
    fix = body_advice(files[0]) if files else "Start with the air or dielectric that the waves fill."
    raise ModelError(
        f"{next(iter(given))} has no air to lie in: all the solids are metal, and space starts as metal too. {fix}"
    )


def _require_open_sides(model: Model, given: Box) -> None:
    """`given` is the bounding box that the study means, before any air was dropped or guide added."""
    for axis, end in model.open_sides:
        at, now = ((box.high if end > 0 else box.low)[axis] for box in (given, model.bounds))
        stated = f"the side {'+' if end > 0 else '-'}{'xyz'[axis]}, at {mm(at)}, is open"
        for number, port in enumerate(model.ports, 1):
            is_along = port.axis != axis and at in (port.aperture.low[axis], port.aperture.high[axis])
            if is_along and not port.conductors:
                raise ModelError(
                    f"port {number}'s guide lacks a wall, as {stated}. Close that side, or add air beyond the wall."
                )
        if end * now > end * at:
            raise ModelError(f"{stated}, but a port on it has an iris in its face. Close that side.")
        if not has_space_in(model.sequence, model.bounds.spanning(axis, at - end * 1e-6, at)):
            raise ModelError(f"{stated}, but metal shuts it off from every port. Remove it from `open`.")
