"""The tensor-product grid of a part that is made of boxes, graded geometrically towards each sharp edge."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.geometry.model import Box
from emverify.solvers.fem.domain.domain import LEAST_STEP, METAL, Domain

T = TypeVar("T", bound=np.generic)
Lines = tuple[FloatArray, ...]


@dataclass(frozen=True, eq=False)
class TensorGrid:
    """Arrays over cells have a border one cell wide: metal, or the mirror image at a symmetry plane or open side."""

    domain: Domain
    lines: Lines

    @cached_property
    def _middles(self) -> list[FloatArray]:
        middles = []
        for axis, line in enumerate(self.lines):
            inner = (line[1:] + line[:-1]) / 2
            low, high = ((axis, line[end]) in self.domain.open_planes for end in (0, -1))
            low |= axis in self.domain.planes
            middles.append(np.r_[inner[0] if low else -np.inf, inner, inner[-1] if high else np.inf])
        return middles

    @cached_property
    def fill(self) -> IntArray:
        """Each cell's index in the domain's `dielectrics`, or METAL."""
        fill = np.full([len(each) for each in self._middles], METAL, np.int16)
        for box, material in self.domain.box_bodies:
            fill[_inside(box, self._middles)] = material
        return np.asarray(fill)

    @cached_property
    def air(self) -> BoolArray:
        """The cells of any dielectric."""
        return np.asarray(self.fill != METAL)

    @cached_property
    def open_faces(self) -> list[BoolArray]:
        """For each axis, which faces normal to it join two cells of air."""
        return [np.logical_and(*sides(self.air, axis)) & ~self.sheets[axis] for axis in range(3)]

    @cached_property
    def sheets(self) -> list[BoolArray]:
        """For each axis, which faces normal to it lie on a sheet."""
        faces = []
        for axis in range(3):
            on_sheet = np.zeros(sides(self.air, axis)[0].shape, bool)
            points = [self.lines[n] if n == axis else self._middles[n] for n in range(3)]
            for box, material in self.domain.box_bodies:
                if material == METAL and box.size(axis) == 0:
                    on_sheet[_inside(box, points)] = True
                elif material != METAL and box.size(axis) > 2 * LEAST_STEP:  # it erases the sheets inside it
                    within = box.spanning(axis, box.low[axis] + LEAST_STEP, box.high[axis] - LEAST_STEP)
                    on_sheet[_inside(within, points)] = False
            faces.append(on_sheet)
        return faces

    @cached_property
    def sharp_edges(self) -> list[BoolArray]:
        """For each axis, the edges along it at which the field is singular.

        Those touch metal and have more than half a turn of dielectric about them, or are a dielectric's corner.
        """
        edges = []
        for axis in range(3):
            u, v = (axis + 1) % 3, (axis + 2) % 3
            one, other = sides(self.open_faces[u], v), sides(self.open_faces[v], u)
            is_wide = (one[0] | one[1]) & (other[0] | other[1])
            is_free = one[0] & one[1] & other[0] & other[1]
            (a, b), (c, d) = (sides(half, v) for half in sides(self.fill, u))
            is_smooth = ((a == b) & (c == d)) | ((a == c) & (b == d))
            edges.append(np.delete(is_wide & ~(is_free & is_smooth), [0, -1], axis))
        return edges

    @cached_property
    def sharp_nodes(self) -> BoolArray:
        nodes = np.zeros([len(line) for line in self.lines], bool)
        for axis, edges in enumerate(self.sharp_edges):
            for end in sides(nodes, axis):
                end |= edges
        return nodes

    def sharp_lines(self, axis: int) -> FloatArray:
        """The coordinates along `axis` of the sharp edges that run across it."""
        found = np.zeros(len(self.lines[axis]), bool)
        for along in {0, 1, 2} - {axis}:
            found |= self.sharp_edges[along].any(axis=_others(axis))
        return self.lines[axis][found]

    def needed_lines(self, axis: int) -> FloatArray:
        """The lines at which the shape changes."""
        walls = np.logical_or(*sides(self.air, axis)) & ~self.open_faces[axis]
        walls |= np.not_equal(*sides(self.fill, axis))
        needed = np.asarray(walls.any(axis=_others(axis)))
        for other in _others(axis):
            needed |= np.not_equal(*sides(self.open_faces[other], axis)).any(axis=_others(axis))
        needed[[0, -1]] = True
        return self.lines[axis][needed]

    @property
    def cells(self) -> BoolArray:
        """Which cells are air, without the border."""
        return self.air[1:-1, 1:-1, 1:-1]


def sharp_segments(grid: TensorGrid) -> FloatArray:
    """The ends of the grid's sharp edges, as [edge, low or high end, axis]."""
    steps = np.eye(3, dtype=int)[:, None] * [
        [0],
        [1],
    ]  # from an edge's low node to its two ends, for each axis
    nodes = np.concatenate([np.argwhere(grid.sharp_edges[n])[:, None] + steps[n] for n in range(3)])
    return np.stack([line[nodes[..., axis]] for axis, line in enumerate(grid.lines)], axis=-1)


@lru_cache(maxsize=16)
def coarsest_grid(domain: Domain) -> TensorGrid:
    """A line wherever a box begins or ends. Solids that are not boxes are ignored."""
    kept, lines = domain.kept, []
    for axis in range(3):
        ends = [
            end[axis] for box in (kept, *(box for box, _ in domain.box_bodies)) for end in (box.low, box.high)
        ]
        lines.append(np.unique(np.clip(ends, kept.low[axis], kept.high[axis])))
    return TensorGrid(domain, tuple(lines))


def graded_grid(domain: Domain, layers: int, template: Domain | None = None) -> TensorGrid:
    """With a `template`, that part's lines stretched to fit this one, if they can be."""
    if template and (stretched := stretch(template, domain)):
        return TensorGrid(
            domain, tuple(stretched(*each) for each in enumerate(graded_grid(template, layers).lines))
        )
    coarsest, lines = coarsest_grid(domain), []
    sizes = np.array([domain.largest_element(fill) for fill in (*range(len(domain.model.materials)), METAL)])
    for axis in range(3):
        fixed = coarsest.needed_lines(axis)
        in_slabs = sizes[coarsest.fill[1:-1, 1:-1, 1:-1]].min(axis=_others(axis))
        largest = in_slabs[np.searchsorted(coarsest.lines[axis], fixed[:-1])]
        graded = graded_lines(domain, layers, fixed, coarsest.sharp_lines(axis), largest)
        lines.append(graded if axis in domain.axes else coarsest.lines[axis])
    return TensorGrid(domain, tuple(lines))


def graded_lines(
    domain: Domain, layers: int, fixed: FloatArray, sharp: FloatArray, largest: FloatArray
) -> FloatArray:
    """Lines whose cells are smallest at each sharp line, and grow from there by 1 / `grading_factor` at most.

    All of `fixed` are among them, and `largest` limits the cells between each two of those.
    """
    smallest = min(largest.min(), domain.narrowest_port / 2) * domain.grading_factor**layers
    spans = zip(pairwise(fixed.tolist()), largest.tolist(), strict=True)
    growth = -math.log(domain.grading_factor)
    return np.unique(
        np.concatenate([fixed, *(_divided(*span, sharp, smallest, most, growth) for span, most in spans)])
    )


def _divided(
    start: float, stop: float, sharp: FloatArray, smallest: float, largest: float, growth: float
) -> FloatArray:
    knee = largest / growth  # the distance from an edge at which cells reach their largest size

    def cells_within(distance: float) -> float:
        return math.log(min(distance, knee) / knee) / growth + max(distance - knee, 0) / largest

    def distance_at(cells: FloatArray) -> FloatArray:
        return np.asarray(knee * np.exp(growth * np.minimum(cells, 0)) + largest * np.maximum(cells, 0))

    far = knee + 2 * (stop - start)  # the distance of an imaginary edge, on a side that has none
    before = max(sharp[sharp <= start], default=start - far)
    after = min(sharp[sharp >= stop], default=stop + far)
    # The cell at an edge is exactly `smallest`, so that a further layer shrinks it by a known factor.
    low, high = max(start, before + smallest), min(stop, after - smallest)
    low, high = (start if low - start < smallest / 3 else low), (stop if stop - high < smallest / 3 else high)
    if high - low < smallest / 3:
        return np.linspace(start, stop, 2 + (stop - start > 1.3 * smallest))[1:-1]
    middle = min(max((before + after) / 2, low), high)
    first, last = cells_within(low - before), cells_within(after - high)
    rising, falling = cells_within(middle - before) - first, cells_within(after - middle) - last
    steps = np.linspace(0, rising + falling, max(math.ceil(rising + falling - 0.05), 1) + 1)[1:-1]
    from_after = after - distance_at(last + rising + falling - steps)
    return np.append([low, high], np.where(steps < rising, before + distance_at(first + steps), from_after))


def sides(array: NDArray[T], axis: int) -> tuple[NDArray[T], NDArray[T]]:
    """Views of the lower and the upper of each neighbouring pair along `axis`."""
    before = (slice(None),) * axis
    return array[(*before, slice(None, -1))], array[(*before, slice(1, None))]


def _others(axis: int) -> tuple[int, ...]:
    return tuple(other for other in range(3) if other != axis)


def _inside(box: Box, points: list[FloatArray]) -> tuple[IntArray, ...]:
    return np.ix_(
        *((along >= box.low[axis]) & (along <= box.high[axis]) for axis, along in enumerate(points))
    )


def _build(domain: Domain) -> tuple[object, ...]:
    """What two domains must have in common for one's grid to be stretched to the other."""
    is_metal = [material == METAL for _, material in domain.box_bodies]
    return domain.elements, domain.flat_axis, domain.planes, domain.apertures, is_metal


def _ends(domain: Domain, axis: int) -> list[float]:
    ends = [end[axis] for box, _ in domain.box_bodies for end in (box.low, box.high)]
    return [*ends, domain.kept.low[axis]]


def stretch(template: Domain | None, domain: Domain) -> Callable[[int, FloatArray], FloatArray] | None:
    """A piecewise linear map of each axis from the template to the domain, if their faces lie in the same order."""
    if not template or not template.has_boxes_only or _build(template) != _build(domain):
        return None
    pairs = (set(zip(_ends(template, axis), _ends(domain, axis), strict=True)) for axis in range(3))
    moves = [np.array(sorted(each)).T for each in pairs]  # [before or after, coordinate]
    if any((np.diff(move) <= 0).any() for move in moves):  # two faces have parted, met or crossed
        return None
    return lambda axis, before: np.asarray(np.interp(before, *moves[axis]))
