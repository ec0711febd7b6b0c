"""The graded mesh, as a geometrically similar family for Richardson extrapolation.

One map from cell index to position serves every level, and level n divides it n times more finely than level 1. The
error is then a smooth function of 1/n. A sliver is a segment far shorter than a cell, such as the thickness of an
iris. It is divided later than the rest, because its cells would set the time step.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.model import Rod, snap
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.mesh.edges import SharpEdge, dielectric_edges, sharp_edges
from emverify.solvers.openems.mesh.layout import Layout
from emverify.solvers.openems.yee import Lines, midpoints

COARSEST_LEVEL = 2

# Where a segment's cell size is sampled, as fractions of its length: densely at the ends, where cells are small.
_SAMPLE_POINTS = (1 - np.cos(np.linspace(0, np.pi, 1001))) / 2

Counts = tuple[tuple[float, ...], ...]


def sliver_cells(length: FloatArray, level: int) -> FloatArray:
    """How many cells divide a sliver `length` level-1 cells long. Up to level 4 it is one, so its error is constant."""
    return np.ceil(length * level / (4 * Solving.SLIVER))


@dataclass(frozen=True)
class _Zone:
    """An interval along one axis in which the level-1 cells are no larger than `size`."""

    low: float
    high: float
    size: float


@dataclass(frozen=True)
class _Segment:
    """The space between two fixed lines. `cells` counts the level-1 cells from its start to each of `points`."""

    points: FloatArray
    cells: FloatArray
    is_refined: bool = True

    @property
    def count(self) -> float:
        needed = float(self.cells[-1])
        return needed if needed < Solving.SLIVER else float(math.ceil(needed - Solving.SLIVER + 1e-6))

    def parts(self, count: float, level: int, split: float = Solving.SLIVER) -> int:
        if count < Solving.SLIVER:
            return int(sliver_cells(np.array(count), level)) * (2 if count >= split else 1)
        return math.ceil(count * (level if self.is_refined else COARSEST_LEVEL))

    def divide(self, parts: int) -> FloatArray:
        return np.interp(np.linspace(0, self.cells[-1], parts + 1)[1:], self.cells, self.points)


@dataclass(frozen=True)
class MeshPlan:
    layout: Layout
    edges: tuple[SharpEdge, ...]
    segments: tuple[tuple[_Segment, ...], ...]  # on a symmetric axis, those of its positive half
    dielectric_edges: tuple[SharpEdge, ...]

    @property
    def counts(self) -> Counts:
        return tuple(tuple(segment.count for segment in axis) for axis in self.segments)

    def _counts_or_own(self, counts: Counts | None) -> Counts:
        fits = counts is not None and list(map(len, counts)) == list(map(len, self.segments))
        return counts if counts and fits else self.counts

    def anchors(self, counts: Counts | None = None) -> Lines:
        """The lines that every level has, less those of slivers, whose cells do not shrink smoothly."""
        found = []
        for axis, (segments, own) in enumerate(zip(self.segments, self._counts_or_own(counts), strict=True)):
            pairs = list(zip(segments, own, strict=True))
            line = np.concatenate(
                [segments[0].points[:1], *(each.divide(each.parts(n, 1)) for each, n in pairs)]
            )
            slivers = [end for each, count in pairs if count < 1 for end in each.points[[0, -1]]]
            line = np.append(line[~np.isin(line, slivers)], line[-1])
            is_mirrored = axis in self.layout.model.symmetry_planes
            found.append(np.union1d(line, -line if is_mirrored else segments[0].points[:1]))
        return tuple(found)

    def slivers(self, counts: Counts | None = None) -> list[float]:
        """The length of each sliver, in level-1 cells."""
        return [count for axis in self._counts_or_own(counts) for count in axis if count < Solving.SLIVER]

    def lines(self, level: int, counts: Counts | None = None, split: float = Solving.SLIVER) -> Lines:
        """The mesh lines over the whole domain.

        Given the `counts` of a slightly different part, the mesh has that part's cells, stretched to fit. Slivers
        that are at least `split` long get twice their usual number of cells.
        """
        counts, lines = self._counts_or_own(counts), []
        for axis, segments in enumerate(self.segments):
            parts = [
                each.parts(count, level, split) for each, count in zip(segments, counts[axis], strict=True)
            ]
            if _is_uniform(self.layout, axis):
                parts = [2]
            pieces = [segment.divide(n) for segment, n in zip(segments, parts, strict=True)]
            line = np.concatenate([segments[0].points[:1], *pieces])
            if axis in self.layout.model.symmetry_planes:
                line = np.concatenate([-line[:0:-1], line])
            lines.append(self._with_absorbing_cells(line, axis))
        return tuple(lines)

    def _with_absorbing_cells(self, line: FloatArray, axis: int) -> FloatArray:
        """Halve the last cell of each arm and margin. Half a cell of series resistance is a matched termination."""
        line = line.copy()
        for end in (0 if side < 0 else -1 for along, side in self.layout.absorbing_sides if along == axis):
            line[end] = (line[end] + line[1 if end == 0 else -2]) / 2
        return line


@lru_cache(maxsize=32)
def plan_mesh(layout: Layout) -> MeshPlan:
    edges = sharp_edges(layout)
    coarsest = layout.wavelength / Solving.CELLS_PER_WAVELENGTH
    at_edges = layout.wavelength / Solving.EDGE_CELLS_PER_WAVELENGTH
    zones: list[set[_Zone]] = [set(), set(), set()]
    fixed = [set(plane.tolist()) for plane in layout.planes]
    between_dielectrics = dielectric_edges(layout)
    for edge in (*edges, *between_dielectrics):
        size = min(at_edges, Solving.EDGE_CELL_PER_CLEARANCE * edge.clearance)
        zones[edge.body_axis].add(_Zone(edge.body_at, edge.body_at, size))
        zones[edge.side_axis].add(_Zone(edge.side_at, edge.side_at, size))
    for axis, zone in _dielectric_zones(layout):
        zones[axis].add(zone)
    for axis in layout.model.symmetry_planes:
        fixed[axis].add(0.0)
    for rod in layout.rods:
        for axis, zone in _rod_zones(layout, rod, at_edges):
            zones[axis].add(zone)
        fixed[1] |= {y for y, _ in rod_tips(layout, rod)}
    if not layout.model.has_lines:
        bounds = layout.model.bounds
        for axis in range(3):
            zones[axis].add(_Zone(bounds.low[axis], bounds.high[axis], coarsest))
        coarsest = layout.wavelength / Solving.GUIDE_ARM_CELLS_PER_WAVELENGTH
    refined = [[-math.inf, math.inf] for _ in range(3)]
    for port in layout.model.ports:
        side = layout.model.outward(port)
        refined[port.axis][side > 0] = end = snap(port.position + side * layout.arm(port).refined)
        fixed[port.axis].add(end)
    in_margin = C0 / layout.top_frequency / Solving.MARGIN_CELLS_PER_WAVELENGTH
    segments = []
    for axis, (low, high) in enumerate(refined):
        if layout.margin:
            fixed[axis] |= {layout.part.low[axis], layout.part.high[axis]}
        ends = sorted(x for x in fixed[axis] if x >= 0 or axis not in layout.model.symmetry_planes)
        segments.append(
            tuple(
                _segment(start, stop, zones[axis], in_margin if _is_margin(layout, axis, start) else coarsest)
                if low <= start < high
                else _far_arm(start, stop, coarsest)
                for start, stop in pairwise(ends)
            )
        )
    of_metal, of_dielectric = (
        tuple(_with_cell_size(edge, zones, coarsest) for edge in group)
        for group in (edges, between_dielectrics)
    )
    return MeshPlan(layout, of_metal, tuple(segments), of_dielectric)


def _is_margin(layout: Layout, axis: int, start: float) -> bool:
    end = (start >= layout.part.high[axis]) - (start < layout.part.low[axis])
    return (axis, end) in layout.model.open_sides


def _dielectric_zones(layout: Layout) -> Iterator[tuple[int, _Zone]]:
    """Cells follow the wavelength in dielectrics that are denser than the feeds'."""
    in_feeds = max(feed.eps_r for feed in layout.feeds)
    for box, material in layout.contents.fills:
        if material.eps_r > in_feeds:
            size = layout.wavelength * math.sqrt(in_feeds / material.eps_r) / Solving.CELLS_PER_WAVELENGTH
            yield from ((axis, _Zone(box.low[axis], box.high[axis], size)) for axis in range(3))


def _with_cell_size(edge: SharpEdge, zones: list[set[_Zone]], coarsest: float) -> SharpEdge:
    """The edge with its level-1 cell size. A slab thicker than a cell counts as two corners on every level."""
    far = edge.side_at + edge.side_sign * (edge.thickness if math.isfinite(edge.thickness) else 0)
    (ahead,) = _sizes(np.array([edge.body_at]), zones[edge.body_axis], coarsest)
    beside = _sizes(np.array([edge.side_at, far]), zones[edge.side_axis], coarsest)
    cell = float(max(ahead, beside.min()))
    if edge.thickness < Solving.THICKEST_SLAB * cell:
        return replace(edge, cell=cell)
    return replace(edge, cell=float(max(ahead, beside[0])), thickness=math.inf)


def rod_tips(layout: Layout, rod: Rod) -> list[tuple[float, int]]:
    """The ends of a rod that stand free: their height, and the direction in which they face."""
    ends = ((rod.profile[0][0], -1), (rod.profile[-1][0], 1))
    return [
        (y, facing)
        for y, facing in ends
        if any(box.contains((rod.x, y + facing * 1e-10, rod.z), 0) for box in layout.cavities)
        and not any(box.contains((rod.x, y, rod.z), 0) for box in layout.boxes)
    ]


def _rod_zones(layout: Layout, rod: Rod, at_edges: float) -> list[tuple[int, _Zone]]:
    radii = [radius for _, radius in rod.profile]
    thinnest, widest = min(radii), max(radii)
    size = min(layout.wavelength / Solving.ROD_CELLS_PER_WAVELENGTH, Solving.ROD_CELL_PER_RADIUS * thinnest)
    size = min(size, max(_clearance(layout, rod), Solving.NARROWEST_ROD_GAP * thinnest))
    zones = []
    for axis, centre in ((0, rod.x), (2, rod.z)):
        zones.append((axis, _Zone(centre - thinnest, centre + thinnest, size)))
        zones.append((axis, _Zone(centre - widest, centre + widest, min(at_edges, widest / 2 + size))))
    if widest > thinnest:
        zones.append((1, _Zone(rod.profile[0][0], rod.profile[-1][0], at_edges)))
    return zones + [(1, _Zone(y, y, size)) for y, _ in rod_tips(layout, rod)]


def _clearance(layout: Layout, rod: Rod) -> float:
    """The narrowest gap between the rod, at its thinnest, and metal that it does not touch."""
    radius = min(radius for _, radius in rod.profile)
    spans = ((rod.x, rod.x), (rod.profile[0][0], rod.profile[-1][0]), (rod.z, rod.z))
    gaps = [
        math.hypot(other.x - rod.x, other.z - rod.z) - radius - min(r for _, r in other.profile)
        for other in layout.rods
    ]
    for normal, faces in enumerate(layout.coarsest_metal[1]):
        offsets = []
        for axis, (plane, (low, high)) in enumerate(zip(layout.planes, spans, strict=True)):
            starts, stops = (plane, plane) if axis == normal else (plane[:-1], plane[1:])
            offsets.append(np.maximum(0, np.maximum(starts - high, low - stops)))
        x, y, z = np.meshgrid(*offsets, indexing="ij")
        gaps += np.hypot(np.maximum(np.hypot(x, z) - radius, 0), y)[faces].tolist()
    return min((gap for gap in gaps if gap > 1e-9), default=math.inf)


def _segment(start: float, stop: float, zones: set[_Zone], coarsest: float) -> _Segment:
    points = start + (stop - start) * _SAMPLE_POINTS
    points[-1] = stop
    size = _sizes(midpoints(points), zones, coarsest)
    return _Segment(points, np.concatenate([[0], np.cumsum(np.diff(points) / size)]))


def _sizes(at: FloatArray, zones: set[_Zone], coarsest: float) -> FloatArray:
    size = np.full(len(at), coarsest)
    for zone in zones:
        distance = np.maximum(0, np.maximum(zone.low - at, at - zone.high))
        # Sizes that grew linearly from an edge would leave an error h^2 log h, which does not extrapolate.
        size = np.minimum(size, np.hypot(zone.size, Solving.CELL_GROWTH * distance))
    return size


def _far_arm(start: float, stop: float, size: float) -> _Segment:
    cells = max((stop - start) / size, Solving.FAR_ARM_CELLS)
    return _Segment(np.array([start, stop]), np.array([0, cells]), is_refined=False)


def _is_uniform(layout: Layout, axis: int) -> bool:
    """True if neither the part nor its fields vary along this axis, so that two cells are exact."""
    return (
        len(layout.planes[axis]) == 2
        and all(port.rectangle and port.field_axis == axis for port in layout.model.ports)
        and all(
            axis == 1 and not rod_tips(layout, rod) and len({r for _, r in rod.profile}) == 1
            for rod in layout.rods
        )
    )
