"""A sequence of bodies painted on a grid. It is exact for boxes, and samples the other solids.

As in `space.py`, index 2n is plane n and 2n + 1 is the interval after it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from emverify.geometry.arrays import BoolArray
from emverify.geometry.bodies import Body, Form, pieces_of
from emverify.geometry.errors import ModelError
from emverify.geometry.solids import Box, Point, point_of
from emverify.geometry.space import MOST_CELLS, neighbours

CELLS = (slice(1, None, 2),) * 3


def is_boxes(body: Body) -> bool:
    return pieces_of(body.solid)[0].kind == "box"


def can_sample(body: Body) -> bool:
    return pieces_of(body.solid)[0].kind != "imported"


def near(bodies: Iterable[Body], window: Box) -> tuple[Body, ...]:
    return tuple(body for body in bodies if body.solid.bounds.enters(window))


class Cells:
    """The grid within `window`, on whose planes the bodies' pieces end."""

    def __init__(self, bodies: Sequence[Body], window: Box) -> None:
        self._materials = list(dict.fromkeys([None, *(body.material for body in bodies)]))
        marks = [window.low, window.high]
        for piece in (piece for body in bodies for piece in pieces_of(body.solid)):
            low, high = piece.bounds.low, piece.bounds.high
            marks += [low, high] if piece.kind == "box" else map(point_of, np.linspace(low, high, 4))
        self._planes = [
            sorted({mark[n] for mark in marks if window.low[n] <= mark[n] <= window.high[n]})
            for n in range(3)
        ]
        if math.prod(map(len, self._planes)) > MOST_CELLS:
            raise ModelError(
                f"its solids end in {' by '.join(str(len(each)) for each in self._planes)} different planes, "
                "too many for any mesh. Use fewer solids, or put their faces in line."
            )

    def painted(self, bodies: Iterable[Body]) -> NDArray[np.int16]:
        """Zero for metal. Else a cell has its material's number, and an open face between two cells has 1."""
        fill = np.zeros([2 * len(each) - 1 for each in self._planes], np.int16)
        is_sheet = np.zeros(fill.shape, bool)
        for body in bodies:
            number, is_flat = self._materials.index(body.material), body.is_sheet
            for piece in pieces_of(body.solid):
                block, held = self._within(piece, with_surface=is_flat)
                if not is_flat:
                    fill[block][held], is_sheet[block][held] = number, False
                elif body.material is None:
                    is_sheet[block][held] = True
        state = np.zeros_like(fill)
        state[CELLS] = fill[CELLS]
        state[(neighbours(state > 0) == 2) & ~is_sheet] = 1
        return state

    def index(self, point: Point) -> tuple[int, ...]:
        """Of a cell that holds the point."""
        return tuple(2 * bisect_right(planes, at) - 1 for planes, at in zip(self._planes, point, strict=True))

    def bounds(self, chosen: BoolArray) -> Box:
        indices = np.argwhere(chosen)
        low, high = indices.min(axis=0) // 2, (indices.max(axis=0) + 1) // 2
        return Box(*(point_of(self._planes[n][end[n]] for n in range(3)) for end in (low, high)))

    def _within(self, piece: Form, *, with_surface: bool) -> tuple[tuple[slice, ...], BoolArray | slice]:
        """The block of the grid that the piece's bounds hold, and its own part of that."""
        block, bounds = [], piece.bounds
        for planes, low, high in zip(self._planes, bounds.low, bounds.high, strict=True):
            first, last = (bisect_left(planes, at) + bisect_right(planes, at) - 1 for at in (low, high))
            start, stop = (first, last + 1) if with_surface else (first + 1, last)
            block.append(slice(max(start, 0), max(stop, 0)))
        if piece.kind == "box":
            return tuple(block), slice(None)
        assert piece.kind != "imported"
        along = (
            np.interp(np.arange(2 * len(planes) - 1)[span] / 2, np.arange(len(planes)), planes)
            for planes, span in zip(self._planes, block, strict=True)
        )
        return tuple(block), piece.holds(np.stack(np.meshgrid(*along, indexing="ij"), axis=-1))
