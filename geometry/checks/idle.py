"""Idle solids: those that could be left out without changing the part, and so are probably mistakes."""

from collections.abc import Container, Iterator, Sequence
from functools import lru_cache

from emverify.geometry.errors import in_prose, mm
from emverify.geometry.model import Side
from emverify.geometry.solids import STEP, Box
from emverify.geometry.solids.bodies import Body, Solids, bodies_of, described, extent_of, filled_bounds, near
from emverify.geometry.solids.cells import Cells, can_sample, has_space_in, is_boxes, paintings_differ
from emverify.geometry.solids.kernel import KernelMissing, Shape, area, occ, together, volume
from emverify.geometry.solids.regions import Regions, regions_of

LEAST_CHANGE = 1e-7  # in cubic or square millimetres
VOLUME_ERROR = 1e-4  # of OpenCASCADE's integrals over curved faces, as a fraction
# Fractions of the narrowest port's width. Metres read as millimetres give a tiny solid, and inches a small one.
TINY, SMALL = 0.005, 0.04


def without_repeats(solids: Solids) -> tuple[Solids, list[str]]:
    """The solids with only the last of any equal ones, and a warning about the first repeat."""
    last = {tuple(bodies): name for name, bodies in solids.items()}
    warnings = [
        f"{described(last[tuple(bodies)], bodies)}, repeats {name}. Remove one; or, if it is a mirror image, "
        "check its signs."
        for name, bodies in solids.items()
        if last[tuple(bodies)] != name
    ]
    return {name: bodies for name, bodies in solids.items() if last[tuple(bodies)] == name}, warnings[:1]


def idle_solids(
    solids: Solids, open_sides: Sequence[Side] = (), feeds: Sequence[Body] = (), spared: Container[str] = ()
) -> dict[str, str]:
    """By name, a message for each solid that changes nothing. `feeds` lie under all, and `spared` are not tried."""
    every = (*feeds, *bodies_of(solids))
    part = filled_bounds(every[len(feeds) :])
    idle, start = [], len(feeds)
    for name, bodies in solids.items():
        before, after = every[:start], every[start + len(bodies) :]
        start += len(bodies)
        if not (
            name in spared or _covers_open_side(bodies, part, open_sides) or _matters(before, bodies, after)
        ):
            idle.append(name)
    # Of two that hide each other, the smaller or else the later is the one to blame.
    return {
        name: f"{described(name, solids[name])}, changes nothing: {_why_idle(name, solids, part)}"
        for name in sorted(idle, key=lambda each: -_size(solids[each]))[::-1]
    }


def sizeless_solids(solids: Solids) -> dict[str, str]:
    flat = ((name, body) for name, bodies in solids.items() for body in bodies if not body.has_size)
    return {name: f"{described(name, [body])}, {_why_no_size(body)}" for name, body in flat}


def small_solids(solids: Solids, port_width: float, fraction: float) -> dict[str, str]:
    """By name, a message for each solid that is smaller in every direction than this fraction of a port."""
    return {
        name: f"{described(name, bodies)}, is only {mm(_size(bodies), 3)} across, in a part whose ports are "
        f"{mm(port_width, 4)} wide or more. Check its unit."
        for name, bodies in solids.items()
        if _size(bodies) < fraction * port_width
    }


def outlines_outside(solids: Solids) -> Iterator[str]:
    """Warns of outlines outside the part. Their file is not idle, because its other outlines are inside."""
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
    return any(
        box.low[axis] == box.high[axis] == (part.high if end > 0 else part.low)[axis]
        and max(box.gaps(part)) <= 0
        for axis, end in open_sides
        for box in (body.solid.bounds for body in bodies)
    )


def _matters(before: Sequence[Body], bodies: Sequence[Body], after: Sequence[Body]) -> bool:
    if _stands_clear(before, bodies[0], after):
        return True
    window = extent_of(bodies).grown(STEP)
    before, after = near(before, window), near(after, window)
    return _differ((*before, *bodies, *after), (*before, *after), window)


def _stands_clear(before: Sequence[Body], body: Body, after: Sequence[Body]) -> bool:
    """A quick test that most metal passes: one of its points is inside a box of dielectric, and in no other metal."""
    if body.material or body.solid.kind not in ("box", "rod") or not body.has_size:
        return False
    box = body.solid.bounds
    for fraction in (0.5, 0.1, 0.9) if body.solid.kind == "box" else (0.5,):
        point = [low + fraction * (high - low) for low, high in zip(box.low, box.high, strict=True)]
        under = [each for each in before if each.solid.bounds.contains(point)]
        if (
            all(each.material and each.solid.kind == "box" for each in under)
            and any(each.solid.bounds.contains(point, margin=-STEP) for each in under)
            and not any(each.solid.bounds.contains(point) for each in after)
        ):
            return True
    return False


@lru_cache(maxsize=1024)
def _differ(whole: tuple[Body, ...], fewer: tuple[Body, ...], window: Box) -> bool:
    """True if two sequences differ in the window. OpenCASCADE is asked only if no sample point differs."""
    if not any(body.material for body in whole):
        return False
    if all(map(can_sample, whole)):
        cells = Cells(whole, window)
        if paintings_differ(cells.painting(whole), cells.painting(fewer)):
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
    names, window = list(solids), bounds.grown(STEP)
    if is_metal and not has_space_in([body for body in bodies_of(solids) if body.material], window):
        return "it lies in the wall. Space starts as solid metal: move it into the air, or remove it."
    over = [
        each
        for each in names
        if each != name and near(solids[each], window if Body(bounds).is_sheet else bounds)
    ]
    later = [each for each in over if names.index(each) > names.index(name)]
    alike = [each for each in over if solids[each][0].material == solids[name][0].material]
    if covering := [
        each for each in later if each not in alike and encloses_within(extent_of(solids[each]), bounds, part)
    ]:
        return f"{covering[0]} comes after it, and replaces it. Put the larger solid first."
    if alike:
        return f"it is buried in {in_prose(alike[:4])}, of the same material. Move it, or remove it."
    if is_metal and not later:
        return "it lies in the wall, where no wave goes. Check its unit and its place, or remove it."
    return f"{in_prose(later[:4]) or 'metal'} leaves nothing of it that a wave can reach. Check their order and places."


def encloses_within(outer: Box, inner: Box, part: Box) -> bool:
    """Only what is within the part counts."""
    return all(
        outer.low[n] <= max(inner.low[n], part.low[n]) and min(inner.high[n], part.high[n]) <= outer.high[n]
        for n in range(3)
    )
