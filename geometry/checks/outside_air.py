"""Removing the air around a metal housing. A study gives a housing as a box of air and then the metal body."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from emverify.geometry.checks.spaces import ConnectedSpace, exact_spaces, portless_cavity_error, spaces_of
from emverify.geometry.ports.cross_sections import CrossSection
from emverify.geometry.ports.faces import PortFace
from emverify.geometry.ports.fitting import collision_error
from emverify.geometry.solids.bodies import Body, Solids, bodies_of, described, filled_bounds
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.kernel import MILLIMETRE, TOLERANCE, Shape, area, volume
from emverify.geometry.solids.regions import regions_of


def enclosed(
    solids: Solids, faces: Sequence[PortFace], sections: Sequence[CrossSection]
) -> tuple[Solids, list[ConnectedSpace], dict[str, str]]:
    """The solids without the air around a housing, and their connected spaces. A cavity with no port is refused.

    The third result has a message, by name, for each solid that lay wholly outside the housing.
    """
    bodies, inlets = bodies_of(solids), [section.inlet for section in sections]
    caps = dict(_caps(bodies, faces, sections))
    spaces = spaces_of((*bodies, *caps.values()), inlets)
    if not caps and all(space.ports for space in spaces):
        return solids, spaces, {}
    names = list(solids)
    last = max((n for n, name in enumerate(names) if any(map(_is_housing, solids[name]))), default=-1)
    first = {name: solids[name] for name in names[: last + 1]}
    if not first and caps:
        raise collision_error(f"port {min(caps) + 1}", faces[min(caps)].face)
    if first and not spaces[0].solids:
        spaces = exact_spaces((*bodies, *caps.values()), inlets)
    outside, inside = (
        [space for space in spaces if not space.ports],
        [space for space in spaces if space.ports],
    )
    for space in outside:
        if not _is_outside(space, bodies_of(first)):
            raise portless_cavity_error(solids, space)
    for index, cap in caps.items():
        if not any(space.bounds.enters(cap.solid.bounds) for space in outside):
            raise collision_error(f"port {index + 1}", faces[index].face)
    shut = (*caps.values(), *(Body(Imported.of(each)) for space in outside for each in space.solids))
    reached = [each for space in inside for each in space.solids]
    apart = _apart(solids, reached)
    kept = [
        body
        for body, shape in _remaining((*bodies_of(first), *shut))
        if body.is_sheet or _overlap(shape, reached)
    ]
    label = next(name for name in first if first[name][0].material)
    later = {name: solids[name] for name in names[last + 1 :] if name not in apart}
    solids = {label: kept, **later}
    spaces = spaces_of(bodies_of(solids), inlets)
    if void := next((space for space in spaces if not space.ports), None):
        raise portless_cavity_error(solids, void)
    return solids, spaces, apart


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
    """By its index, a metal cap for each port that has air beyond it, to separate that air from the guide's."""
    for index, (given, section) in enumerate(zip(faces, sections, strict=True)):
        if CrossSection(bodies, given.face, -section.side).filled:
            beyond = given.position - section.side * given.tolerance / 2
            yield index, Body(given.face.grown(given.tolerance).spanning(given.axis, given.position, beyond))


def _is_outside(space: ConnectedSpace, first: Sequence[Body]) -> bool:
    """True if the space borders on a housing, and reaches the surface of the air that was given before it."""
    air = [body for body in first if body.material and body.solid.bounds.enters(space.bounds)]
    borders = any(_is_housing(body) and max(body.solid.bounds.gaps(space.bounds)) <= 0 for body in first)
    if not air or not borders:
        return False
    inner = filled_bounds(air).grown(-1e-8)
    return not inner.encloses(space.bounds)


@lru_cache(maxsize=4)
def _remaining(bodies: tuple[Body, ...]) -> list[tuple[Body, Shape]]:
    """The dielectric solids and the sheets that remain once each body has replaced what it overlaps."""
    regions = regions_of(bodies)
    shapes = [(material, solid) for material, shape in regions.filled.items() for solid in shape.solids]
    return [(Body(Imported.of(shape), material), shape) for material, shape in shapes] + [
        (Body(Imported.of(sheet)), sheet) for sheet in regions.sheets
    ]


def _overlap(solid: Shape, others: Sequence[Shape]) -> bool:
    return any(volume(solid * each) > TOLERANCE * area(solid) for each in others)
