"""A port's feed, which is the guide or line beyond it: its cross-section, and its single-mode band.

A waveguide's cutoffs are exact. A line's are estimates, and finite elements check the modes that they find.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, product

from emverify.geometry.constants import C0
from emverify.geometry.materials import Material
from emverify.geometry.model import Model, Port
from emverify.geometry.solids import STEP, Box, point_of
from emverify.geometry.solids.bodies import bounds_of
from emverify.geometry.solids.kernel import area, extent

FRINGE = 0.8  # what the fringing field adds to a strip's width, in heights above the ground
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


def cutoff_wavenumbers(model: Model, port: Port) -> tuple[float, float]:
    """Cutoffs in rad/m of the port's own mode and of the first higher one that the part can excite.

    They are wavenumbers in the densest dielectric of the port's face.
    """
    if (model.has_bare_feeds and not model.open_sides) or not port.conductors:
        return port.cutoff_wavenumbers(model.is_mirrored)
    section = feed_section(model, port)
    if not section.is_uniform:
        return 0.0, _layered_cutoff(model, port, section)
    if section.radii:
        return 0.0, 2 / sum(section.radii)  # TE11: a wavelength fits around the mean circle
    return replace(port, aperture=section.opening).cutoff_wavenumbers(model.is_mirrored)


def _layered_cutoff(model: Model, port: Port, section: FeedSection) -> float:
    """The first transverse resonance: half a wavelength across the strip, or across the layered housing."""
    space, strip = section.opening, port.mouth
    gaps = {n: min(strip.low[n] - space.low[n], space.high[n] - strip.high[n]) for n in port.across}
    height = min(port.across, key=lambda n: (strip.size(n), gaps[n]))
    (width,) = set(port.across) - {height}
    dense = section.densest.eps_r
    half_waves = [strip.size(width) + FRINGE * gaps[height]]
    if section.is_open:  # the bare board's first TE surface wave
        half_waves.append(2 * gaps[height] * math.sqrt(1 - 1 / dense))
    else:
        is_centred = model.is_mirrored(height) and strip.centre(height) == 0
        sides = (height,) if is_centred else port.across
        half_waves += [space.size(n) * math.sqrt(section.eps_across_layers / dense) for n in sides]
    return math.pi / max(half_waves)


def port_range(model: Model, port: Port) -> tuple[float, float]:
    """In hertz, for a port of a centred Model."""
    fill = model.materials[0] if len(model.materials) == 1 else feed_section(model, port).densest
    hertz = C0 / math.sqrt(fill.eps_r) / (2 * math.pi)
    own, higher = cutoff_wavenumbers(model, port)
    return hertz * own, hertz * higher


def single_mode_range(model: Model) -> tuple[float, float]:
    """The frequencies in hertz between which every port carries exactly one mode."""
    model = model.centred
    ranges = [port_range(model, port) for port in model.ports]
    return max(low for low, _ in ranges), min(high for _, high in ranges)
