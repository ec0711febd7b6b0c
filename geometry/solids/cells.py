"""Bodies painted on the grid of the planes in which they end. It is exact for boxes, and samples other solids.

Along each axis, index 2n is plane n and index 2n + 1 is the interval after it. So one array holds the cells and the
faces between them, and a sheet needs no special case.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emverify.geometry.arrays import BoolArray
from emverify.geometry.errors import ModelError
from emverify.geometry.solids.bodies import Body, Form, near, pieces_of
from emverify.geometry.solids.kernel import MILLIMETRE, TOLERANCE, volume
from emverify.geometry.solids.primitives import Box
from emverify.geometry.solids.regions import regions_of

MOST_CELLS = 6_000_000  # even one mesh cell in each would take days to solve

Span = tuple[tuple[int, int], ...]  # a box's first and last index along each axis


class _Stroke(NamedTuple):
    """One piece of a body, by its indices alone."""

    span: Span
    material: int  # zero for metal
    is_sheet: bool
    samples: bytes | None  # which elements of the span it holds, unless it is a box


class Painting(NamedTuple):
    """Bodies by their indices alone. The cases of a sweep mostly have the same one, so results are cached by it."""

    shape: tuple[int, ...]
    strokes: tuple[_Stroke, ...]

    def array(self) -> NDArray[np.int16]:
        """Zero for metal. Otherwise a cell has its material's number, and an open face between two cells has 1."""
        fill, is_sheet = np.zeros(self.shape, np.int16), np.zeros(self.shape, bool)
        for span, material, is_flat, samples in self.strokes:
            block = _block(span, inset=not is_flat)
            held = ... if samples is None else np.frombuffer(samples, bool).reshape(fill[block].shape)
            if not is_flat:
                fill[block][held], is_sheet[block][held] = material, False
            elif not material:
                is_sheet[block][held] = True
        state = np.zeros_like(fill)
        state[1::2, 1::2, 1::2] = fill[1::2, 1::2, 1::2]
        state[(_neighbours(state > 0) == 2) & ~is_sheet] = 1
        return state


class Cells:
    """The grid within `window`."""

    def __init__(self, bodies: Sequence[Body], window: Box) -> None:
        self._materials = list(dict.fromkeys([None, *(body.material for body in bodies)]))
        marks = [window.low, window.high]
        for piece in (piece for body in bodies for piece in pieces_of(body.solid)):
            low, high = piece.bounds.low, piece.bounds.high
            marks += [low, high] if piece.kind == "box" else np.linspace(low, high, 4).round(9).tolist()
        self._planes = [
            sorted({at for at in along if low <= at <= high})
            for along, low, high in zip(zip(*marks, strict=True), window.low, window.high, strict=True)
        ]
        if math.prod(map(len, self._planes)) > MOST_CELLS:
            raise ModelError(
                f"its solids end in {' by '.join(str(len(each)) for each in self._planes)} different planes, "
                "too many for any mesh. Use fewer solids, or put their faces in line."
            )
        self._strokes = {
            id(body): [self._stroke(each, body) for each in pieces_of(body.solid)] for body in bodies
        }

    def painting(self, bodies: Iterable[Body]) -> Painting:
        """Of some or all of the grid's own bodies."""
        strokes = tuple(stroke for body in bodies for stroke in self._strokes[id(body)])
        return Painting(tuple(2 * len(each) - 1 for each in self._planes), strokes)

    def span(self, box: Box) -> Span:
        (x, y, z), low, high = self._planes, box.low, box.high
        return _ends(x, low[0], high[0]), _ends(y, low[1], high[1]), _ends(z, low[2], high[2])

    def box(self, span: Span) -> Box:
        x, y, z = (
            (each[a // 2], each[(b + 1) // 2]) for each, (a, b) in zip(self._planes, span, strict=True)
        )
        return Box((x[0], y[0], z[0]), (x[1], y[1], z[1]))

    def _stroke(self, piece: Form, body: Body) -> _Stroke:
        span, samples = self.span(piece.bounds), None
        if piece.kind != "box":
            assert piece.kind != "imported"
            along = (
                np.interp(np.arange(2 * len(planes) - 1)[block] / 2, np.arange(len(planes)), planes)
                for planes, block in zip(self._planes, _block(span, inset=not body.is_sheet), strict=True)
            )
            samples = piece.holds(np.stack(np.meshgrid(*along, indexing="ij"), axis=-1)).tobytes()
        return _Stroke(span, self._materials.index(body.material), body.is_sheet, samples)


def is_boxes(body: Body) -> bool:
    return pieces_of(body.solid)[0].kind == "box"


def can_sample(body: Body) -> bool:
    return pieces_of(body.solid)[0].kind != "imported"


def has_space_in(bodies: Sequence[Body], window: Box) -> bool:
    """True if some of the window is not solid metal."""
    there = near(bodies, window)
    if not any(body.material for body in there):
        return False
    if all(map(is_boxes, there)):
        return bool(Cells(there, window).painting(there).array().any())
    box = window.shape(MILLIMETRE)
    return any(volume(shape * box) > TOLERANCE**2 for shape in regions_of(there).filled.values())


@lru_cache(maxsize=256)
def paintings_differ(one: Painting, other: Painting) -> bool:
    return bool((one.array() != other.array()).any())


@lru_cache(maxsize=16)
def connected_components(painting: Painting, inlets: tuple[Span, ...]) -> list[tuple[Span, tuple[int, ...]]]:
    """The bounds of each connected piece of the open space, and the indices of the inlets that lie in it."""
    left, found = painting.array() > 0, []
    while left.any():
        start = np.zeros_like(left)
        start.flat[left.argmax()] = True
        space = _flood(start, left)
        left &= ~space
        bounds = tuple((int(each.min()), int(each.max())) for each in space.nonzero())
        found.append((bounds, tuple(n for n, inlet in enumerate(inlets) if space[_block(inlet)].any())))
    return found


def _ends(planes: list[float], low: float, high: float) -> tuple[int, int]:
    first, last = bisect_left(planes, low), bisect_left(planes, high)
    return first + bisect_right(planes, low) - 1, last + bisect_right(planes, high) - 1


def _block(span: Span, inset: bool = False) -> tuple[slice, ...]:
    """With `inset`, the span's surface is left out."""
    return tuple(slice(max(first + inset, 0), max(last + 1 - inset, 0)) for first, last in span)


def _neighbours(chosen: BoolArray) -> NDArray[np.int8]:
    """How many of each element's six neighbours are chosen."""
    count = np.zeros(chosen.shape, np.int8)
    for axis in range(3):
        total, each = count.swapaxes(0, axis), chosen.swapaxes(0, axis)
        total[1:] += each[:-1]
        total[:-1] += each[1:]
    return count


def _flood(start: BoolArray, is_open: BoolArray) -> BoolArray:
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
