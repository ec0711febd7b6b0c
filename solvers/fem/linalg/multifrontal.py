"""The multifrontal L D L^T factorisation: a sparse direct solver for symmetric systems, in dense steps.

Each front gathers the rows of its own unknowns and its halves' Schur complements, and eliminates those unknowns. Only
upper triangles are kept up to date. Pivots are chosen within a front alone, so check a solution's residual.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import coo_array, csr_array

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.solvers.fem.linalg.nested_dissection import Elimination

PANEL = 192  # rows at a time, so that little of the lower triangle is computed
CHUNK = 2**18  # entries at a time, as copies of a whole matrix would set the peak of memory


def _inverse_root(upper: FloatArray) -> tuple[FloatArray, FloatArray]:
    """G and signs such that G^T signs G is the inverse of the symmetric matrix with this upper triangle.

    This is Bunch and Kaufman's L D L^T. With L U, rounding would swamp the nearly static fields of thin elements.
    """
    size = len(upper)
    factors, swaps, _ = lapack.dsytrf(upper.T, lower=1, lwork=64 * size)
    factors, beside, _ = lapack.dsyconv(factors, swaps, lower=1, overwrite_a=1)
    pivots, pairs = factors.diagonal().copy(), np.flatnonzero(beside)
    # BLAS multiplies several times as fast as it solves with a triangle.
    root = np.tril(lapack.dtrtri(factors, lower=1, unitdiag=1, overwrite_c=1)[0])
    np.fill_diagonal(root, 1)
    del factors
    if len(pairs):  # D has blocks of two, which a rotation makes diagonal
        both = np.stack([pairs, pairs + 1], axis=1)
        blocks = np.stack([pivots[pairs], beside[pairs], beside[pairs], pivots[pairs + 1]], axis=1)
        pivots[both], rotations = np.linalg.eigh(blocks.reshape(-1, 2, 2))
        root[both] = rotations.transpose(0, 2, 1) @ root[both]
        swaps[pairs] = pairs + 1
    # A pivot of zero is treated as one that is lost in rounding. The residual shows either.
    pivots[pivots == 0] = np.finfo(float).eps
    root /= np.sqrt(np.abs(pivots))[:, None]
    places = lapack.dlaswp(np.arange(size, dtype=float)[:, None], np.abs(swaps) - 1, inc=-1)
    return root.take(places[:, 0].astype(int), axis=1), np.sign(pivots)


class _Step(NamedTuple):
    own: slice | IntArray
    rest: IntArray
    root: FloatArray
    signs: FloatArray
    coupling: FloatArray  # the root times the matrix's entries from `own` to `rest`


class Factors:
    """Systems that differ only in which kept-back unknowns are zero share all other steps. `hold` picks one."""

    def __init__(self, rows: csr_array, scale: FloatArray, elimination: Elimination) -> None:
        """`rows` are from `reordered`, with the same `scale`."""
        self._order, self._scale = elimination.order, scale[elimination.order]
        self._steps: list[_Step] = []
        left: list[tuple[IntArray, FloatArray]] = []
        local = np.zeros(len(self._order), int)
        for front in elimination.fronts:
            own, count = front.own, front.count
            size = count + len(front.rest)
            local[own], local[front.rest] = np.arange(count), np.arange(count, size)
            dense = np.zeros((size, size))
            starts = rows.indptr[own.start : own.stop + 1]
            entries = slice(starts[0], starts[-1])
            places = np.repeat(np.arange(count) * size, np.diff(starts)) + local[rows.indices[entries]]
            dense.ravel()[places] = rows.data[entries]
            for _ in range(front.halves):
                _add(dense, local[left[-1][0]], left.pop()[1])
            if count and front is not elimination.fronts[-1]:
                root, signs = _inverse_root(dense[:count, :count])
                coupling = root @ dense[:count, count:]
                self._steps.append(_Step(own, front.rest, root, signs, coupling))
                for row in range(0, size - count, PANEL):
                    panel = dense[count + row : count + row + PANEL, count + row :]
                    panel -= (coupling[:, row : row + PANEL].T * signs) @ coupling[:, row:]
            left.append((front.rest, dense[count:, count:]))
        self._kept, self._kept_matrix = own, dense
        self._last: list[_Step] = []

    def hold(self, is_zero: BoolArray) -> None:
        free = np.flatnonzero(~is_zero[self._order[self._kept]])
        self._last.clear()
        if len(free):
            root, signs = _inverse_root(self._kept_matrix[free].take(free, axis=1))
            self._last.append(_Step(self._kept.start + free, free[:0], root, signs, root[:, :0]))

    def solve(self, loads: FloatArray) -> FloatArray:
        """Loads and fields are [field, unknown]."""
        steps = self._steps + self._last
        given = np.ascontiguousarray((loads[:, self._order] * self._scale).T)
        if len(loads) == 1:
            given = given[:, 0]  # numpy picks from a vector much faster than from a column
        for own, rest, root, signs, coupling in steps:
            given[own] = part = root @ given[own]
            given[rest] -= coupling.T @ (part.T * signs).T
        found = np.zeros_like(given)
        for own, rest, root, signs, coupling in reversed(steps):
            found[own] = root.T @ ((given[own] - coupling @ found[rest]).T * signs).T
        del given
        fields = np.zeros(loads.shape)
        fields[:, self._order] = found.T * self._scale
        return fields


def reordered(
    stiffness: csr_array, mass: csr_array, square: float, scale: FloatArray, order: IntArray
) -> csr_array:
    """From the lower halves, the upper half of K - square M for the unknowns in `order`, scaled on both sides."""
    place = np.full(len(scale), -1, np.int32)
    place[order] = np.arange(len(order))
    most, filled = stiffness.nnz + mass.nnz, 0
    rows, columns, values = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most)
    for chosen in np.array_split(np.sort(order), 1 + most // CHUNK):
        part = stiffness[chosen] - square * mass[chosen]
        counts = np.diff(part.indptr)
        scaled = part.data * np.repeat(scale[chosen], counts) * scale[part.indices]
        one, other = np.repeat(place[chosen], counts), place[part.indices]
        is_kept = other >= 0
        one, other = one[is_kept], other[is_kept]
        new = slice(filled, filled + len(one))
        rows[new], columns[new], values[new] = np.minimum(one, other), np.maximum(one, other), scaled[is_kept]
        filled = new.stop
    entries = coo_array((values[:filled], (rows[:filled], columns[:filled])), shape=(len(order),) * 2)
    entries.has_canonical_format = True  # no entry is repeated, and the rows need no sorting
    return entries.tocsr()


def _add(dense: FloatArray, places: IntArray, upper: FloatArray) -> None:
    """Extend-add: add `upper` at these rows and columns. They rise in long runs, and slices are quicker than lists."""
    ends = [0, *(np.flatnonzero(np.diff(places) != 1) + 1).tolist(), len(places)] if len(places) else []
    for start, stop in pairwise(ends):
        first = places[start]
        dense[places[:stop], first : first + stop - start] += upper[:stop, start:stop]
