"""The checks on a whole part, and their form for a Model that a device has built from bodies."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from emverify.geometry.checks import FARTHEST_REFERENCE
from emverify.geometry.errors import ModelError, mm
from emverify.geometry.inspection.cells import near
from emverify.geometry.inspection.cross_sections import DEPTH, CrossSection
from emverify.geometry.inspection.idle import (
    Solids,
    bodies_of,
    described,
    extent_of,
    idle_solids,
    without_repeats,
)
from emverify.geometry.inspection.port_faces import PortFace, port_of, require_own_places, steps_at
from emverify.geometry.inspection.rooms import Room, filled_bounds, has_space_in, rooms_of
from emverify.geometry.model import Model
from emverify.geometry.ports import Port
from emverify.geometry.solids import Box, point_of


def checked_ports(
    solids: Solids, faces: Sequence[PortFace], sections: Sequence[CrossSection]
) -> tuple[Port, ...]:
    part = filled_bounds(bodies_of(solids))
    if min(map(part.size, range(3))) <= DEPTH:
        raise ModelError(
            f"the part spans only {part.extent()}, but needs over {mm(DEPTH)} each way. Check its units."
        )
    ports = []
    for number, (given, section) in enumerate(zip(faces, sections, strict=True), 1):
        ports.append(port_of(f"port {number}", given, section, solids))
        if abs(given.reference - given.position) > FARTHEST_REFERENCE * max(map(part.size, range(3))):
            raise ModelError(
                f"port {number}'s reference plane is at {mm(given.reference)}, far from the part, which spans "
                f"{part.extent()}. Check its unit."
            )
    require_own_places(ports, sections)
    return tuple(ports)


def no_port(solids: Solids, room: Room) -> ModelError:
    """Blames the smallest dielectric that holds the whole room, or else one that lies in it."""
    inner = room.bounds.grown(-min(map(room.bounds.size, range(3))) / 4)
    there = {name: bodies for name, bodies in solids.items() if any(b.material for b in near(bodies, inner))}

    def rank(name: str) -> tuple[bool, float]:
        box = extent_of(there[name])
        return not (box.contains(inner.low) and box.contains(inner.high)), sum(map(box.size, range(3)))

    name = min(there or solids, key=rank if there else str)
    return ModelError(
        f"{described(name, solids[name])}, makes a cavity with no port, within {room.bounds.extent()}. Make it "
        "meet the rest of the part with no metal between, give it a port, or fill it with metal."
    )


def shut_ports(rooms: Sequence[Room]) -> Iterator[str]:
    if shut := [index for room in rooms if 0 not in room.ports for index in room.ports]:
        yield (
            f"metal shuts port {min(shut) + 1} off from port 1, so nothing passes between them. Unless that is "
            "meant, look for solids that do not quite meet, or metal that fills the guide."
        )


def require_open_sides(model: Model, given: Box) -> None:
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


class PartChecks:
    """As `Checks`. A study's part was checked as it was built, and has kept what was found."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def require_open_ports(self) -> None:
        if self._model.findings:
            return
        checked_ports(self._solids, list(map(_face_of, self._model.ports)), self._sections)
        if void := next((room for room in self._rooms if not room.ports), None):
            raise no_port(self._solids, void)

    def require_clear_feeds(self) -> None:
        """Bodies end at the bounding box, so none can stand in a feed."""

    def idle_solids(self) -> dict[str, str]:
        if self._model.findings:
            return self._model.findings.idle
        # A device may lay one layer on another of the same material.
        solids = without_repeats(self._solids)[0]
        faults = idle_solids(solids, self._model.open_sides)
        return {name: fault for name, fault in faults.items() if solids[name][0].material is None}

    def doubts(self) -> Iterator[str]:
        if self._model.findings:
            yield from self._model.findings.doubts
            return
        yield from without_repeats(self._solids)[1]
        yield from shut_ports(self._rooms)
        yield from steps_at(self._model.ports, self._sections, self._model.sequence)

    @cached_property
    def _solids(self) -> Solids:
        pairs = list(zip(self._model.names, self._model.sequence, strict=True))
        if len(set(self._model.names)) == len(pairs):
            return {name: (body,) for name, body in pairs}
        return {f"{name} (body {index})": (body,) for index, (name, body) in enumerate(pairs)}

    @cached_property
    def _sections(self) -> list[CrossSection]:
        model = self._model
        return [CrossSection(model.sequence, port.aperture, -model.outward(port)) for port in model.ports]

    @cached_property
    def _rooms(self) -> list[Room]:
        return rooms_of(self._model.sequence, [section.inlet for section in self._sections])


def _face_of(port: Port) -> PortFace:
    if port.kind == "waveguide":
        return PortFace(port.aperture, port.reference, port.e_axis)
    strip: Box = port.conductor
    return PortFace(port.aperture, port.reference, None, point_of(map(strip.centre, range(3))), port.z0)
