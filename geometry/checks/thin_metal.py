"""The thinnest metal of a part. A surface impedance is valid only for metal that is a few skin depths thick."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from emverify.geometry.errors import mm
from emverify.geometry.model import Model
from emverify.geometry.solids import Box, point_of
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.outlines import signed_area, traced
from emverify.geometry.solids.prisms import Prism

FEWEST_SKIN_DEPTHS = 3
BESIDE = 2e-9  # just beyond a face, as coordinates are kept to a nanometre


class Thinnest(NamedTuple):
    thickness: float
    name: str


def thin_metal_refusal(model: Model, lowest_frequency: float) -> str | None:
    """Why the part's real metal cannot be solved down to this frequency, if so. Follows the case's name."""
    if model.surface is None:
        return None
    thickness, name = thinnest_metal(model)
    depth = float(model.surface.skin_depth(lowest_frequency))
    least = FEWEST_SKIN_DEPTHS * depth
    if thickness >= least:
        return None
    if thickness == 0:
        return (
            f"has real metal, but {name} has no thickness, and the loss at a sheet's edge has no bound. "
            f"Give it its real thickness, {mm(least, 2)} or more, or use `metal: perfect`."
        )
    enough = lowest_frequency * (least / thickness) ** 2
    return (
        f"has real metal, but {name} is only {mm(thickness, 3)} thick, and the skin depth at the band's start is "
        f"{mm(depth, 3)}. Metal must be {FEWEST_SKIN_DEPTHS} skin depths thick. Make it thicker, start the band "
        f"above {1.01 * enough / 1e9:.3g} GHz, or use `metal: perfect`."
    )


@lru_cache(maxsize=16)
def _thinnest(bodies: tuple[Body, ...], names: tuple[str, ...]) -> Thinnest:
    named = list(zip(names, bodies, strict=True))
    found = sorted([*_solids(named), *_walls(named)], key=lambda each: each[0])
    for thickness, name, slab, axis in found:
        if slab is None or _is_bare(bodies, slab, axis):
            return Thinnest(thickness, name)
    return Thinnest(math.inf, "")


def thinnest_metal(model: Model) -> Thinnest:
    """Among the metal solids and the flat walls between dielectrics. A CAD body counts by its mean thickness."""
    return _thinnest(model.sequence, model.names)


# A thickness, whose it is, and for flat metal its bounds and the axis across it.
_Candidate = tuple[float, str, Box | None, int]


def _solids(named: list[tuple[str, Body]]) -> Iterator[_Candidate]:
    for name, body in named:
        if body.material is None:
            bounds, name = body.solid.bounds, f"{name}, {body.solid.describe()},"
            yield from ((bounds.size(axis), name, bounds, axis) for axis in range(3))
            if not body.is_sheet:
                yield _THICKNESS[body.solid.kind](body.solid), name, None, 0


def _mean_thickness(solid: Any) -> float:
    """Twice the volume over the area: a plate's thickness, or a wire's radius."""
    shape = solid.shape(1e-3)
    return float(2e-3 * sum(each.mass for each in shape.solids) / sum(face.mass for face in shape.faces))


def _mean_width(prism: Prism) -> float:
    """Twice the area over the perimeter: the thickness of a vane that runs in any direction in the plane."""
    outlines = (prism.outline, *prism.holes)
    rim = sum(math.dist(*pair) for each in map(traced, outlines) for pair in pairwise((*each, each[0])))
    return 2 * (signed_area(prism.outline) - sum(map(signed_area, prism.holes))) / rim


# Each kind of solid's thickness, where it may be less than the size of its bounds.
_THICKNESS: dict[str, Callable[[Any], float]] = {
    "box": lambda box: math.inf,
    "prism": _mean_width,
    "rod": lambda rod: 2 * max(radius for _, radius in rod.profile),
    "cone": lambda cone: min(2 * max(cone.radii), cone.length),
    "imported": _mean_thickness,
}


def _walls(named: list[tuple[str, Body]]) -> Iterator[_Candidate]:
    spaces = [(name, body.solid.bounds) for name, body in named if body.material]
    for (first, one), (second, other) in combinations(spaces, 2):
        gaps = one.gaps(other)
        axis = gaps.index(max(gaps))
        if gaps[axis] > 0 and sorted(gaps)[1] < 0:
            wall = Box(point_of(map(max, one.low, other.low)), point_of(map(min, one.high, other.high)))
            if not any(space.encloses(wall) for _, space in spaces):
                yield gaps[axis], f"the wall between {first} and {second}", wall, axis


def _is_bare(bodies: tuple[Body, ...], slab: Box, axis: int) -> bool:
    """False if other metal backs the whole of one face, as a wall backs a thin step on it."""
    for start, sign in ((slab.low[axis], -1), (slab.high[axis], 1)):
        beside = slab.spanning(axis, start, start + sign * BESIDE)
        is_metal = True
        for body in bodies:
            if body.material and max(body.solid.bounds.gaps(beside)) < 0:
                is_metal = False
            elif body.material is None and body.solid.kind == "box" and body.solid.encloses(beside):
                is_metal = True
        if is_metal:
            return False
    return True
