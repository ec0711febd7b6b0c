"""Where in a part the waves can go, worked out exactly for its boxes.

The planes in which boxes end cut space into cells. Along each axis, index 2n is plane n and 2n + 1 is the
interval after it, so one array holds the cells and the faces between them, and a sheet needs no special case.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from emverify.geometry.arrays import BoolArray
from emverify.geometry.errors import ModelError
from emverify.geometry.model import Box, Model

MOST_CELLS = 6_000_000  # even one mesh cell in each would take days to solve

Span = tuple[tuple[int, int], ...]  # a box's first and last index along each axis
Counts = NDArray[np.int16]
T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True)
class Grid:
    """A part by its indices alone. The cases of a sweep mostly have the same one, and share its arrays."""

    shape: tuple[int, ...]
    cavities: tuple[Span, ...]
    boxes: tuple[Span, ...]
    apertures: tuple[Span, ...]

    @cached_property
    def is_cell(self) -> BoolArray:
        cells = np.zeros(self.shape, bool)
        cells[1::2, 1::2, 1::2] = True
        return cells

    @cached_property
    def cavity_count(self) -> Counts:
        return self._count(self.cavities)

    @cached_property
    def box_count(self) -> Counts:
        return self._count(self.boxes)

    @cached_property
    def hollow(self) -> BoolArray:
        """What would be open without the metal: the cavities' cells, the faces between them, and the apertures."""
        cells = self.is_cell & (self.cavity_count > 0)
        return cells | (neighbours(cells) + (self._count(self.apertures) > 0) >= 2)

    @cached_property
    def reached(self) -> BoolArray:
        """What a wave from some port can reach."""
        return self._flood_from(self.apertures)

    @cached_property
    def reached_from_first(self) -> BoolArray:
        return self._flood_from(self.apertures[:1])

    @cached_property
    def reached_cells(self) -> BoolArray:
        return self.reached & self.is_cell

    @cached_property
    def exposed(self) -> BoolArray:
        """What is filled by exactly one box, and borders on space that waves reach."""
        return np.asarray(self.hollow & (self.box_count == 1) & (neighbours(self.reached) > 0))

    def _flood_from(self, apertures: tuple[Span, ...]) -> BoolArray:
        is_open = self.hollow & (self.box_count == 0)
        return flood(is_open & (self._count(apertures) > 0), is_open)

    def _count(self, spans: tuple[Span, ...]) -> Counts:
        count = np.zeros(self.shape, np.int16)
        for span in spans:
            count[_slices(span)] += 1
        return count


@lru_cache(maxsize=4)
def _shared(grid: Grid) -> Grid:
    """An equal grid from before, if there is one, with the arrays that it has already worked out."""
    return grid


class Space:
    """A Model's grid with its coordinates."""

    def __init__(self, model: Model) -> None:
        apertures = [port.aperture for port in model.ports]
        corners = [end for box in (*model.cavities, *model.boxes, *apertures) for end in (box.low, box.high)]
        self.planes = [sorted(set(along)) for along in zip(*corners, strict=True)]
        if math.prod(map(len, self.planes)) > MOST_CELLS:
            raise ModelError(
                f"its boxes end in {' by '.join(str(len(each)) for each in self.planes)} different planes, "
                "too many for any mesh. Use fewer boxes, or put their faces in line."
            )
        shape = tuple(2 * len(each) - 1 for each in self.planes)
        spans = (tuple(map(self._span, boxes)) for boxes in (model.cavities, model.boxes, apertures))
        self.grid = _shared(Grid(shape, *spans))

    def within(self, box: Box, values: NDArray[T]) -> NDArray[T]:
        """The part of one of the grid's arrays that `box` reaches, its surface included."""
        return values[_slices(self._span(box))]

    def pieces(self, box: Box, chosen: BoolArray) -> Iterator[Box]:
        """The chosen cells and faces that `box` reaches."""
        span = self._span(box)
        for indices in np.argwhere(chosen[_slices(span)]) + [first for first, _ in span]:
            x, y, z = (
                (each[n // 2], each[(n + 1) // 2]) for each, n in zip(self.planes, indices, strict=True)
            )
            yield Box((x[0], y[0], z[0]), (x[1], y[1], z[1]))

    def _span(self, box: Box) -> Span:
        def index(planes: list[float], at: float) -> int:
            return bisect_left(planes, at) + bisect_right(planes, at) - 1

        return tuple(
            (max(index(planes, low), 0), index(planes, high))
            for planes, low, high in zip(self.planes, box.low, box.high, strict=True)
        )


def _slices(span: Span) -> tuple[slice, ...]:
    return tuple(slice(first, last + 1) for first, last in span)


def neighbours(chosen: BoolArray) -> NDArray[np.int8]:
    """How many of each element's six neighbours are chosen."""
    count = np.zeros(chosen.shape, np.int8)
    for axis in range(3):
        total, each = count.swapaxes(0, axis), chosen.swapaxes(0, axis)
        total[1:] += each[:-1]
        total[:-1] += each[1:]
    return count


def flood(start: BoolArray, is_open: BoolArray) -> BoolArray:
    """All that is joined to `start`. It spreads along whole straight runs, so a pass is needed only for a turn.

    scipy.ndimage.label would do the same, but loading it would add 0.2 s to reading every study.
    """
    reached, count = start.copy(), 0
    while count < (count := int(np.count_nonzero(reached))):
        for axis in range(3):
            here, passable = reached.swapaxes(axis, 2), is_open.swapaxes(axis, 2)
            starts = ~passable
            starts[..., 0] = True
            runs = np.cumsum(starts, dtype=np.int32).reshape(starts.shape)
            is_reached = np.zeros(runs[-1, -1, -1] + 1, bool)
            is_reached[runs[here]] = True
            here |= is_reached[runs] & passable
    return reached
