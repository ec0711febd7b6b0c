"""Solids that could be left out. A solver takes a part at its word, so a post in the wrong unit would leave an
empty guide, which passes.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from emverify.geometry.bodies import Body, bounds_of
from emverify.geometry.errors import in_prose, mm
from emverify.geometry.inspection.cells import Cells, can_sample, is_boxes, near
from emverify.geometry.inspection.rooms import filled_bounds, has_space_in
from emverify.geometry.kernel import KernelMissing, Shape, area, occ, together, volume
from emverify.geometry.model import Side
from emverify.geometry.regions import Regions, regions_of
from emverify.geometry.solids import Box

Solids = Mapping[str, Sequence[Body]]  # in order, by name. One from a file may have several bodies.

MARGIN = 1e-9  # takes in whatever touches a solid
LEAST_CHANGE = 1e-7  # in cubic or square millimetres
VOLUME_ERROR = 1e-4  # of OpenCASCADE's integrals over curved faces, as a share
# As shares of the narrowest port. Metres taken for millimetres give a speck, and inches something small.
SPECK, SMALL = 0.005, 0.04


def bodies_of(solids: Solids) -> tuple[Body, ...]:
    return tuple(body for bodies in solids.values() for body in bodies)


def extent_of(bodies: Sequence[Body]) -> Box:
    return bounds_of(body.solid.bounds for body in bodies)


def described(name: str, bodies: Sequence[Body]) -> str:
    """Such as "solids[2], a box at x = ..."."""
    if len(bodies) > 1:
        return f"{name}, {len(bodies)} bodies within {extent_of(bodies).extent()}"
    return f"{name}, {bodies[0].solid.describe().replace('a Box', 'a box')}"


def without_repeats(solids: Solids) -> tuple[Solids, list[str]]:
    """The last of equal solids does all that the others do. Also a doubt about the first repeat."""
    last = {tuple(bodies): name for name, bodies in solids.items()}
    doubts = [
        f"{described(last[tuple(bodies)], bodies)}, repeats {name}. Remove one; or, if it is a mirror image, "
        "check its signs."
        for name, bodies in solids.items()
        if last[tuple(bodies)] != name
    ]
    return {name: bodies for name, bodies in solids.items() if last[tuple(bodies)] == name}, doubts[:1]


def idle_solids(solids: Solids, open_sides: Sequence[Side] = ()) -> dict[str, str]:
    """By name, a message for each solid that changes nothing."""
    part = filled_bounds(bodies_of(solids))
    # Of two that hide each other, the smaller or else the later is the one to blame.
    names = sorted(solids, key=lambda each: -_size(solids[each]))
    return {
        name: f"{described(name, solids[name])}, changes nothing: {_why_idle(name, solids, part)}"
        for name in reversed(names)
        if not _covers_open_side(solids[name], part, open_sides) and not _matters(name, solids)
    }


def sizeless_solids(solids: Solids) -> dict[str, str]:
    flat = ((name, body) for name, bodies in solids.items() for body in bodies if not body.has_size)
    return {name: f"{described(name, [body])}, {_why_no_size(body)}" for name, body in flat}


def small_solids(solids: Solids, port_width: float, share: float) -> dict[str, str]:
    """By name, a message for each solid that is smaller in every direction than this share of a port."""
    return {
        name: f"{described(name, bodies)}, is only {mm(_size(bodies), 3)} across, in a part whose ports are "
        f"{mm(port_width, 4)} wide or more. Check its unit."
        for name, bodies in solids.items()
        if _size(bodies) < share * port_width
    }


def stray_outlines(solids: Solids) -> Iterator[str]:
    """A file's other outlines hide that one of them is lost."""
    part = filled_bounds(bodies_of(solids))
    for name, bodies in solids.items():
        lost = [
            each for each in bodies if each.solid.kind == "prism" and max(each.solid.bounds.gaps(part)) > 0
        ]
        if 0 < len(lost) < len(bodies):
            yield (
                f"{name} has {len(lost)} of its {len(bodies)} outlines outside the part, within "
                f"{extent_of(lost).extent()}. They are left out. Move them to another layer, or enlarge the part."
            )


def _size(bodies: Sequence[Body]) -> float:
    return max(map(extent_of(bodies).size, range(3)))


def _covers_open_side(bodies: Sequence[Body], part: Box, open_sides: Sequence[Side]) -> bool:
    planes = [(axis, (part.high if end > 0 else part.low)[axis]) for axis, end in open_sides]
    boxes = (body.solid.bounds for body in bodies if max(body.solid.bounds.gaps(part)) <= 0)
    return any(box.low[axis] == box.high[axis] == at for box in boxes for axis, at in planes)


def _matters(name: str, solids: Solids) -> bool:
    window = extent_of(solids[name]).grown(MARGIN)
    others = {each: bodies for each, bodies in solids.items() if each != name}
    return _differ(near(bodies_of(solids), window), near(bodies_of(others), window), window)


@lru_cache(maxsize=1024)
def _differ(whole: tuple[Body, ...], fewer: tuple[Body, ...], window: Box) -> bool:
    """A point at which they differ settles it. OpenCASCADE is asked only if none is found."""
    if all(map(can_sample, whole)):
        cells = Cells(whole, window)
        if (cells.painted(whole) != cells.painted(fewer)).any():
            return True
        if all(map(is_boxes, whole)):
            return False
    try:
        one, other = map(regions_of, (whole, fewer))
    except KernelMissing:
        return False
    return (
        one.filled.keys() != other.filled.keys()
        or any(_shapes_differ(shape, other.filled[material]) for material, shape in one.filled.items())
        or abs(_free_sheets(one) - _free_sheets(other)) > LEAST_CHANGE
    )


def _shapes_differ(one: Shape, other: Shape) -> bool:
    change = abs(volume(one) - volume(other))
    if LEAST_CHANGE < change < VOLUME_ERROR * volume(one):
        change = volume(one - other) + volume(other - one)
    return change > LEAST_CHANGE


def _free_sheets(regions: Regions) -> float:
    """The area of the sheets that lie on no wall."""
    if not regions.sheets:
        return 0.0
    return area(together(regions.sheets) - together(occ().Fuse(list(regions.filled.values())).faces))


def _why_no_size(body: Body) -> str:
    if body.material is None:
        return "has no area. Give it a size along two axes at least, or remove it."
    return "has no volume, and only metal can be a sheet. Give it a thickness, or make it metal."


def _why_idle(name: str, solids: Solids, part: Box) -> str:
    bounds, is_metal = extent_of(solids[name]), solids[name][0].material is None
    if max(bounds.gaps(part)) > 0:
        return (
            f"it lies outside the part, which spans {part.extent()}. Check its unit, its place and its signs."
        )
    names, window = list(solids), bounds.grown(MARGIN)
    if is_metal and not has_space_in([body for body in bodies_of(solids) if body.material], window):
        return "it lies in the wall. Space starts as solid metal: move it into the air, or remove it."
    over = [each for each in names if each != name and near(solids[each], bounds)]
    later = [each for each in over if names.index(each) > names.index(name)]
    alike = [each for each in over if solids[each][0].material == solids[name][0].material]
    if covering := [
        each for each in later if each not in alike and _encloses(extent_of(solids[each]), bounds, part)
    ]:
        return f"{covering[0]} comes after it, and replaces it. Put the larger solid first."
    if alike:
        return f"it is buried in {in_prose(alike[:4])}, of the same material. Move it, or remove it."
    if is_metal and not later:
        return "it lies in the wall, where no wave goes. Check its unit and its place, or remove it."
    return f"{in_prose(later[:4]) or 'metal'} leaves nothing of it that a wave can reach. Check their order and places."


def _encloses(outer: Box, inner: Box, part: Box) -> bool:
    """Only what is within the part counts."""
    return all(
        outer.low[n] <= max(inner.low[n], part.low[n]) and min(inner.high[n], part.high[n]) <= outer.high[n]
        for n in range(3)
    )
