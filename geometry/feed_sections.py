"""The cross-section that a part has just behind a port's face, which the port's guide or line carries on."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, product

from emverify.geometry.bodies import bounds_of
from emverify.geometry.kernel import area, extent
from emverify.geometry.materials import Material
from emverify.geometry.model import Model, Port
from emverify.geometry.solids import STEP, Box, point_of

ROUND = 0.01  # how far an opening's area may be from a ring's, for it to count as one


@dataclass(frozen=True)
class FeedSection:
    """The sizes and materials of a feed. Lengths are metres."""

    areas: dict[Material, float]
    opening: Box  # the bounds of all its dielectrics
    conductors: tuple[Box, ...]  # of all ports that share the face
    clearance: float  # from those to the nearest open side of the face; infinite if it has none

    @property
    def is_open(self) -> bool:
        return math.isfinite(self.clearance)

    @property
    def is_uniform(self) -> bool:
        """True for one dielectric enclosed in metal, where a line's modes are TEM."""
        return len(self.areas) == 1 and not self.is_open

    @property
    def densest(self) -> Material:
        return max(self.areas, key=lambda material: material.eps_r)

    @property
    def eps_across_layers(self) -> float:
        """The permittivity of the dielectrics in series: their harmonic mean, weighted by area."""
        return sum(self.areas.values()) / sum(each / material.eps_r for material, each in self.areas.items())

    @property
    def radii(self) -> tuple[float, float] | None:
        """The inner and the outer one, if it is a coaxial line."""
        if len(self.conductors) != 1:
            return None
        (inner, wide), (outer, widest) = (
            sorted(box.size(axis) / 2 for axis in range(3))[1:] for box in (*self.conductors, self.opening)
        )
        pairs = ((inner, wide), (outer, widest), (math.pi * (outer**2 - inner**2), sum(self.areas.values())))
        return (inner, outer) if all(math.isclose(*pair, rel_tol=ROUND) for pair in pairs) else None


@lru_cache(maxsize=64)
def feed_section(model: Model, port: Port) -> FeedSection:
    face = port.aperture
    pieces = [] if model.has_bare_feeds else _pieces(model, port)
    pieces = pieces or [(model.materials[0], face, math.prod(map(face.size, port.across)))]
    areas: dict[Material, float] = {}
    for material, _, size in pieces:
        areas[material] = areas.get(material, 0) + size
    opening = bounds_of(box for _, box, _ in pieces).spanning(port.axis, port.position, port.position)
    conductors = tuple(strip for each in model.ports if each.aperture == face for strip in each.conductors)
    clearances = [
        min(abs(side - _end(box, axis, end)) for box in conductors or (face,))
        for axis, end in model.open_sides
        if axis != port.axis
        and abs((side := _end(model.bounds, axis, end)) - _end(opening, axis, end)) < STEP
    ]
    return FeedSection(areas, opening, conductors, min(clearances, default=math.inf))


def _end(box: Box, axis: int, end: int) -> float:
    return (box.high if end > 0 else box.low)[axis]


def _pieces(model: Model, port: Port) -> list[tuple[Material, Box, float]]:
    """Each patch of dielectric behind the port, with its bounds and area. Boxes need no OpenCASCADE."""
    near = port.aperture.spanning(port.axis, port.position, port.position - model.outward(port) * STEP)
    bodies = [body for body in model.sequence if max(body.solid.bounds.gaps(near)) < 0 and not body.is_sheet]
    if any(body.solid.kind != "box" for body in bodies):
        unit = model.regions.unit
        cuts = {
            material: port.aperture.shape(unit) * shape for material, shape in model.regions.filled.items()
        }
        return [
            (material, Box(*(point_of(corner * unit) for corner in extent(cut))), area(cut) * unit**2)
            for material, cut in cuts.items()
            if len(cut.faces)
        ]
    boxes = [body.solid.bounds for body in bodies]
    spans = []
    for axis in range(3):
        ends = {end[axis] for box in (near, *boxes) for end in (box.low, box.high)}
        spans.append(list(pairwise(sorted(end for end in ends if near.low[axis] <= end <= near.high[axis]))))
    pieces = []
    for x, y, z in product(*spans):
        cell = Box((x[0], y[0], z[0]), (x[1], y[1], z[1]))
        holding = [body for body, box in zip(bodies, boxes, strict=True) if max(box.gaps(cell)) < 0]
        if holding and (material := holding[-1].material):
            pieces.append((material, cell, math.prod(map(cell.size, port.across))))
    return pieces
