"""The lines of a mesh of bricks, graded into each sharp edge, for a part that is made of boxes."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.model import Box
from emverify.solvers.fem.layout import Layout
from emverify.solvers.fem.moves import stretch

Lines = tuple[FloatArray, ...]


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays over cells have a border one cell wide: metal, or behind a symmetry plane the mirror image."""

    layout: Layout
    lines: Lines

    @cached_property
    def _middles(self) -> list[FloatArray]:
        middles = [(line[1:] + line[:-1]) / 2 for line in self.lines]
        mirrored = self.layout.planes
        return [np.r_[-each[0] if n in mirrored else -np.inf, each, np.inf] for n, each in enumerate(middles)]

    @cached_property
    def air(self) -> BoolArray:
        air = np.zeros([len(each) for each in self._middles], bool)
        for boxes, is_air in ((self.layout.cavities, True), (self.layout.boxes, False)):
            for box in boxes:
                air[_inside(box, self._middles)] = is_air
        return air

    @cached_property
    def open_faces(self) -> list[BoolArray]:
        """For each axis, which faces normal to it join two cells of air."""
        faces = []
        for axis in range(3):
            is_open = np.logical_and(*sides(self.air, axis))
            points = [self.lines[n] if n == axis else self._middles[n] for n in range(3)]
            for box in self.layout.boxes:
                if box.size(axis) == 0:
                    is_open[_inside(box, points)] = False
            faces.append(is_open)
        return faces

    @cached_property
    def sharp_edges(self) -> list[BoolArray]:
        """For each axis, the edges along it that touch metal and have more than half a turn of air about them."""
        edges = []
        for axis in range(3):
            u, v = (axis + 1) % 3, (axis + 2) % 3
            one, other = sides(self.open_faces[u], v), sides(self.open_faces[v], u)
            is_wide = (one[0] | one[1]) & (other[0] | other[1])
            is_sharp = is_wide & ~(one[0] & one[1] & other[0] & other[1])
            edges.append(np.delete(is_sharp, [0, -1], axis))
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
        needed = np.asarray(walls.any(axis=_others(axis)))
        for other in _others(axis):
            needed |= np.not_equal(*sides(self.open_faces[other], axis)).any(axis=_others(axis))
        needed[[0, -1]] = True
        return self.lines[axis][needed]

    @property
    def cells(self) -> BoolArray:
        """Which cells are air, without the border."""
        return self.air[1:-1, 1:-1, 1:-1]


@lru_cache(maxsize=16)
def coarsest_grid(layout: Layout) -> Grid:
    """A line wherever a box begins or ends. Round solids are left out."""
    kept, lines = layout.kept, []
    for axis in range(3):
        ends = [end[axis] for box in (kept, *layout.cavities, *layout.boxes) for end in (box.low, box.high)]
        lines.append(np.unique(np.clip(ends, kept.low[axis], kept.high[axis])))
    return Grid(layout, tuple(lines))


def graded_grid(layout: Layout, layers: int, template: Layout | None = None) -> Grid:
    """With a `template`, that part's lines stretched to fit this one, if they can be."""
    if template and (stretched := stretch(template, layout)):
        return Grid(
            layout, tuple(stretched(*each) for each in enumerate(graded_grid(template, layers).lines))
        )
    coarsest = coarsest_grid(layout)
    largest = layout.largest_element
    smallest = min(largest, layout.narrowest_port / 2) * layout.grading_factor**layers
    return Grid(
        layout,
        tuple(
            _divided(
                coarsest.needed_lines(axis),
                coarsest.sharp_lines(axis),
                smallest,
                largest,
                layout.grading_factor,
            )
            if axis in layout.axes
            else coarsest.lines[axis]
            for axis in range(3)
        ),
    )


def _divided(
    fixed: FloatArray, sharp: FloatArray, smallest: float, largest: float, factor: float
) -> FloatArray:
    """Lines whose cells are `smallest` at each sharp line, and grow from there by 1 / `factor` at most."""
    growth = -math.log(factor)
    knee = largest / growth  # the distance from an edge at which cells reach their largest size

    def cells_within(distance: float) -> float:
        return math.log(min(distance, knee) / knee) / growth + max(distance - knee, 0) / largest

    def distance_at(cells: FloatArray) -> FloatArray:
        return np.asarray(knee * np.exp(growth * np.minimum(cells, 0)) + largest * np.maximum(cells, 0))

    lines = [fixed]
    for start, stop in pairwise(fixed.tolist()):
        far = knee + 2 * (stop - start)  # stands in for an edge where there is none
        before = max(sharp[sharp <= start], default=start - far)
        after = min(sharp[sharp >= stop], default=stop + far)
        # The cell at an edge has its exact size, so that a further layer takes a known step.
        low, high = max(start, before + smallest), min(stop, after - smallest)
        low, high = (
            (start if low - start < smallest / 3 else low),
            (stop if stop - high < smallest / 3 else high),
        )
        if high - low < smallest / 3:
            lines.append(np.linspace(start, stop, 2 + (stop - start > 1.3 * smallest))[1:-1])
            continue
        middle = min(max((before + after) / 2, low), high)
        first, last = cells_within(low - before), cells_within(after - high)
        rising, falling = cells_within(middle - before) - first, cells_within(after - middle) - last
        steps = np.linspace(0, rising + falling, max(math.ceil(rising + falling - 0.05), 1) + 1)[1:-1]
        from_after = after - distance_at(last + rising + falling - steps)
        lines += [
            np.array([low, high]),
            np.where(steps < rising, before + distance_at(first + steps), from_after),
        ]
    return np.unique(np.concatenate(lines))


def sides(array: BoolArray, axis: int) -> tuple[BoolArray, BoolArray]:
    """Views of the lower and the upper of each neighbouring pair along `axis`."""
    before = (slice(None),) * axis
    return array[(*before, slice(None, -1))], array[(*before, slice(1, None))]


def _others(axis: int) -> tuple[int, ...]:
    return tuple(other for other in range(3) if other != axis)


def _inside(box: Box, points: list[FloatArray]) -> tuple[slice, ...]:
    return tuple(
        slice(np.searchsorted(along, box.low[axis]), np.searchsorted(along, box.high[axis], "right"))
        for axis, along in enumerate(points)
    )
