"""A solid with its material. A part is a sequence of bodies, of which each replaces what it overlaps.

A new kind of solid needs the methods that the others have, and is added to `Form` and `FORMS`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, groupby
from operator import eq

from emverify.geometry.materials import Material
from emverify.geometry.solids.cones import Cone
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.primitives import Box, Point, Rod, point_of
from emverify.geometry.solids.prisms import Prism

Form = Box | Rod | Cone | Prism | Imported
FORMS: dict[str, type[Form]] = {each.kind: each for each in (Box, Rod, Cone, Prism, Imported)}


@dataclass(frozen=True)
class Body:
    """With no `material` it is metal."""

    solid: Form
    material: Material | None = None

    @property
    def is_sheet(self) -> bool:
        return any(map(eq, self.solid.bounds.low, self.solid.bounds.high))

    @property
    def has_size(self) -> bool:
        """A dielectric needs a volume, and metal an area."""
        return sum(map(eq, self.solid.bounds.low, self.solid.bounds.high)) <= (self.material is None)

    def shifted(self, offset: Point) -> Body:
        return replace(self, solid=self.solid.shifted(offset))


Solids = Mapping[str, Sequence[Body]]  # in order, by name. A solid from a file may have several bodies.


def pieces_of(solid: Form) -> Sequence[Form]:
    """The boxes or rods that make up the solid exactly, or else the solid itself."""
    return (solid,) if solid.kind == "box" or solid.kind == "rod" else _split(solid)


@lru_cache(maxsize=4096)
def _split(solid: Cone | Prism | Imported) -> Sequence[Form]:
    return solid.as_plain() or (solid,)


def is_own_image(bodies: Sequence[Body], axis: int) -> bool:
    """A quick, sufficient test of symmetry: each run of one material also lists its solids' mirror images."""
    runs = ({body.solid for body in run} for _, run in groupby(bodies, lambda body: body.material))
    return all({solid.mirrored(axis) for solid in run} == run for run in runs)


def bounds_of(boxes: Iterable[Box]) -> Box:
    x, y, z = zip(*(corner for box in boxes for corner in (box.low, box.high)), strict=True)
    return Box((min(x), min(y), min(z)), (max(x), max(y), max(z)))


def shared_walls(guides: Iterable[Box]) -> tuple[Box, ...]:
    """A sheet wherever two guides touch. Without it they would be one space."""
    return tuple(
        Box(point_of(map(max, one.low, other.low)), point_of(map(min, one.high, other.high)))
        for one, other in combinations(guides, 2)
        if max(gaps := one.gaps(other)) == 0 and gaps.count(0) == 1
    )


def filled_bounds(bodies: Sequence[Body]) -> Box:
    return bounds_of(body.solid.bounds for body in bodies if body.material)


def near(bodies: Iterable[Body], window: Box) -> tuple[Body, ...]:
    return tuple(body for body in bodies if body.solid.bounds.enters(window))


def bodies_of(solids: Solids) -> tuple[Body, ...]:
    return tuple(body for bodies in solids.values() for body in bodies)


def extent_of(bodies: Sequence[Body]) -> Box:
    return bounds_of(body.solid.bounds for body in bodies)


def described(name: str, bodies: Sequence[Body]) -> str:
    """Such as "solids[2], a box at x = ..."."""
    if len(bodies) > 1:
        return f"{name}, {len(bodies)} bodies within {extent_of(bodies).extent()}"
    return f"{name}, {bodies[0].solid.describe().replace('a Box', 'a box')}"
