"""Nested dissection: the mesh is halved again and again, and each cut is eliminated after its two halves."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray

SMALLEST_PIECE = 128  # a piece with no more unknowns of its own is not halved
ENTRY_WORK = 1500  # moving an entry of the factors about takes as long as this many operations


@dataclass(frozen=True)
class Front:
    """One step of the multifrontal elimination. Unknowns are numbered by their places in its order."""

    own: slice  # the unknowns that it eliminates
    rest: IntArray  # the later unknowns that these are coupled to, in rising order
    halves: int  # how many earlier fronts pass their Schur complements to it

    @property
    def count(self) -> int:
        return int(self.own.stop - self.own.start)


@dataclass(frozen=True)
class Elimination:
    order: IntArray  # the unknown at each place
    fronts: list[Front]  # the last one holds the unknowns that were kept back

    def work(self, classes: int = 1) -> float:
        """In floating-point operations, with the last front's once for each class."""
        own, rest = np.array([(each.count, len(each.rest)) for each in self.fronts], float).T
        each = own * (2 / 3 * own**2 + 2 * own * rest + rest**2 + ENTRY_WORK * (own + rest))
        return float(each[:-1].sum() + classes * each[-1])

    @property
    def peak_bytes(self) -> int:
        """The most memory in use: the factors so far, the waiting fronts, and the current one with its copies."""
        done, peak, waiting = 0, 0, list[int]()
        for front in self.fronts:
            size = front.count + len(front.rest)
            done += front.count * size
            peak = max(peak, done + sum(waiting) + size**2 + front.count**2)
            waiting[len(waiting) - front.halves :] = [size**2]
        return 8 * peak


class Dissection:
    def __init__(self, unknowns: csr_array, centres: FloatArray, counted: BoolArray) -> None:
        """`unknowns` is [element, unknown]. The cuts are chosen to cross few of the `counted` unknowns."""
        self._unknowns, self._centres = unknowns, centres
        # Unknowns of the same elements form a group, which is recognised by the sum of its elements' random labels.
        labels = unknowns.T @ np.random.default_rng(0).integers(2**52, size=len(centres))
        _, first, self._group = np.unique(labels, return_index=True, return_inverse=True)
        self._weights = np.bincount(self._group, counted).astype(float)
        self._piece = np.zeros(len(first), int)  # the piece that eliminates each group
        self._pieces: list[IntArray | None] = []  # the elements of each, unless it is halved
        groups = np.flatnonzero(self._weights)
        members = csr_array(unknowns.T)[first[groups]]
        self._halve(np.arange(len(centres)), groups, np.diff(members.indptr), members.indices.astype(int))

    def _halve(self, elements: IntArray, groups: IntArray, counts: IntArray, members: IntArray) -> None:
        """The `groups` lie wholly in these elements. `members` lists those of each, by their places in `elements`."""
        weights = self._weights[groups]
        is_halved = len(elements) > 1 and weights.sum() > SMALLEST_PIECE
        if is_halved:
            starts = np.cumsum(counts) - counts
            cuts = (
                _cut(self._centres[elements, axis], weights, starts, members)
                for axis in range(self._centres.shape[1])
            )
            _, is_low = min(cuts, key=lambda cut: cut[0])
            is_cut = np.ones(len(groups), bool)
            for half in (is_low, ~is_low):
                within = np.logical_and.reduceat(half[members], starts)
                places = (np.cumsum(half) - 1)[members[np.repeat(within, counts)]]
                self._halve(elements[half], groups[within], counts[within], places)
                is_cut &= ~within
            groups = groups[is_cut]
        self._piece[groups] = len(self._pieces)
        self._pieces.append(None if is_halved else elements)

    def elimination(self, chosen: BoolArray, kept_back: BoolArray | bool = False) -> Elimination:
        """The order for the `chosen` unknowns, which must be counted ones. Those `kept_back` come last."""
        piece = np.where(kept_back, len(self._pieces), self._piece[self._group])
        order = np.lexsort((self._group, piece))
        order = order[chosen[order]]
        place = np.full(len(chosen), -1)
        place[order] = np.arange(len(order))
        ends = np.searchsorted(piece[order], np.arange(len(self._pieces) + 1)).tolist()
        starts, unknowns = self._unknowns.indptr, self._unknowns.indices
        fronts, rests = [], list[IntArray]()
        for number, elements in enumerate(self._pieces):
            if elements is None:
                touched = [rests.pop(), rests.pop()]
            else:
                touched = [place[unknowns[starts[n] : starts[n + 1]]] for n in elements]
            every = np.sort(np.concatenate(touched))
            every = every[every >= ends[number + 1]]
            rests.append(every[np.diff(every, prepend=-1) > 0])
            fronts.append(Front(slice(*ends[number : number + 2]), rests[-1], 2 * (elements is None)))
        return Elimination(order, [*fronts, Front(slice(ends[-1], len(order)), order[:0], 1)])


def _cut(
    key: FloatArray, weights: FloatArray, starts: IntArray, members: IntArray
) -> tuple[float, BoolArray]:
    """The best cut between the elements of low and of high `key`: how bad it is, and which are the low ones."""
    count = len(key)
    rank = np.empty(count, int)
    rank[np.argsort(key, kind="stable")] = np.arange(count)
    begun, ended = (
        np.cumsum(np.bincount(extreme.reduceat(rank[members], starts), weights, count))[:-1]
        for extreme in (np.minimum, np.maximum)
    )
    low = np.arange(1, count)
    # The unknowns on the cut, with a penalty on uneven halves.
    badness = (begun - ended + 1) / (low * (count - low))
    return float(badness.min()), rank <= badness.argmin()
