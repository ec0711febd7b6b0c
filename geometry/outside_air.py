"""A metal body is given as a box of air, and then the body. The air that is left around it is no part of the part."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from emverify.geometry.bodies import Body, Solids, bodies_of, described, filled_bounds
from emverify.geometry.feeds import runs_into_part
from emverify.geometry.imported import Imported
from emverify.geometry.inspection.cross_sections import CrossSection
from emverify.geometry.inspection.port_faces import PortFace
from emverify.geometry.inspection.rooms import Room, no_port, rooms_of, shaped_rooms
from emverify.geometry.kernel import MILLIMETRE, TOLERANCE, Shape, area, volume
from emverify.geometry.regions import regions_of


def enclosed(
    solids: Solids, faces: Sequence[PortFace], sections: Sequence[CrossSection]
) -> tuple[Solids, list[Room], dict[str, str]]:
    """The solids with nothing outside a metal body, and their rooms. Any other space with no port is refused.

    Last come messages, by name, for the solids that lay wholly outside.
    """
    bodies, inlets = bodies_of(solids), [section.inlet for section in sections]
    caps = dict(_caps(bodies, faces, sections))
    rooms = rooms_of((*bodies, *caps.values()), inlets)
    if not caps and all(room.ports for room in rooms):
        return solids, rooms, {}
    names = list(solids)
    last = max((n for n, name in enumerate(names) if any(map(_is_housing, solids[name]))), default=-1)
    first = {name: solids[name] for name in names[: last + 1]}
    if not first and caps:
        raise runs_into_part(f"port {min(caps) + 1}", faces[min(caps)].face)
    if first and not rooms[0].solids:
        rooms = shaped_rooms((*bodies, *caps.values()), inlets)
    outside, inside = [room for room in rooms if not room.ports], [room for room in rooms if room.ports]
    for room in outside:
        if not _is_outside(room, bodies_of(first)):
            raise no_port(solids, room)
    for index, cap in caps.items():
        if not any(room.bounds.enters(cap.solid.bounds) for room in outside):
            raise runs_into_part(f"port {index + 1}", faces[index].face)
    shut = (*caps.values(), *(Body(Imported.of(each)) for room in outside for each in room.solids))
    reached = [each for room in inside for each in room.solids]
    apart = _apart(solids, reached)
    kept = [
        body
        for body, shape in _left_of((*bodies_of(first), *shut))
        if body.is_sheet or _overlap(shape, reached)
    ]
    label = next(name for name in first if first[name][0].material)
    later = {name: solids[name] for name in names[last + 1 :] if name not in apart}
    solids = {label: kept, **later}
    rooms = rooms_of(bodies_of(solids), inlets)
    if void := next((room for room in rooms if not room.ports), None):
        raise no_port(solids, void)
    return solids, rooms, apart


def _apart(solids: Solids, reached: Sequence[Shape]) -> dict[str, str]:
    def touches(body: Body) -> bool:
        shape = body.solid.shape(MILLIMETRE)
        return any(shape.Distance(solid) < TOLERANCE for solid in reached)

    return {
        name: f"{described(name, bodies)}, changes nothing: it lies outside the metal body, where no wave goes. "
        "Check its place, or remove it."
        for name, bodies in solids.items()
        if not any(map(touches, bodies))
    }


def _is_housing(body: Body) -> bool:
    return body.material is None and body.solid.kind in ("imported", "prism")


def _caps(
    bodies: Sequence[Body], faces: Sequence[PortFace], sections: Sequence[CrossSection]
) -> Iterator[tuple[int, Body]]:
    """By its index, a lid for each port that has air beyond it. It parts that air from the guide's."""
    for index, (given, section) in enumerate(zip(faces, sections, strict=True)):
        if CrossSection(bodies, given.face, -section.side).filled:
            beyond = given.position - section.side * given.hair / 2
            yield index, Body(given.face.grown(given.hair).spanning(given.axis, given.position, beyond))


def _is_outside(room: Room, first: Sequence[Body]) -> bool:
    """True if it borders on a body, and reaches the surface of the air that was given before that."""
    air = [body for body in first if body.material and body.solid.bounds.enters(room.bounds)]
    borders = any(_is_housing(body) and max(body.solid.bounds.gaps(room.bounds)) <= 0 for body in first)
    if not air or not borders:
        return False
    inner = filled_bounds(air).grown(-1e-8)
    return not inner.encloses(room.bounds)


@lru_cache(maxsize=4)
def _left_of(bodies: tuple[Body, ...]) -> list[tuple[Body, Shape]]:
    """What the bodies leave, as bodies."""
    regions = regions_of(bodies)
    shapes = [(material, solid) for material, shape in regions.filled.items() for solid in shape.solids]
    return [(Body(Imported.of(shape), material), shape) for material, shape in shapes] + [
        (Body(Imported.of(sheet)), sheet) for sheet in regions.sheets
    ]


def _overlap(solid: Shape, others: Sequence[Shape]) -> bool:
    return any(volume(solid * each) > TOLERANCE * area(solid) for each in others)
