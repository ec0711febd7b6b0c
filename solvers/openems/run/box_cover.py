"""A greedy cover of the grid's metal, and of its corrected edges and faces, by few boxes, as CSXCAD takes them.

It works on the doubled grid: along each axis, index 2i is node i, and 2i + 1 is the middle of cell i. An edge has one
odd index and a face two. openEMS samples the material of each edge and face within its own voxel.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emverify.geometry.arrays import BoolArray
from emverify.solvers.openems.yee import YeeGrid, edges_of_faces

_EDGE, _FACE = 1, 2
Voxels = tuple[slice, ...]


@dataclass(frozen=True)
class MaterialBox:
    voxels: Voxels
    eps: float
    mu: float


def metal_boxes(grid: YeeGrid) -> list[Voxels]:
    return [box.voxels for box in _cover(grid, ((n, _EDGE, True, ~grid.metal[n]) for n in range(3)))]


def material_boxes(grid: YeeGrid) -> list[MaterialBox]:
    edges = ((n, _EDGE, ~grid.metal[n], grid.eps[n]) for n in range(3))
    faces = ((n, _FACE, ~np.all(edges_of_faces(grid.metal, n), axis=0), grid.mu[n]) for n in range(3))
    return list(_cover(grid, chain(edges, faces)))


def _cover(grid: YeeGrid, arrays: Iterable[tuple[int, int, ArrayLike, ArrayLike]]) -> Iterator[MaterialBox]:
    """Boxes that cover all values other than one. Each holds a voxel that no earlier box does.

    Each of `arrays` is an axis, `_EDGE` or `_FACE`, which of those edges or faces matter, and their values.
    """
    shape = [2 * len(line) - 1 for line in grid.lines]
    kinds, values = np.zeros(shape, np.int8), np.ones(shape, np.float32)
    for axis, kind, matters, weights in arrays:
        voxels = tuple(slice(int((n == axis) == (kind == _EDGE)), None, 2) for n in range(3))
        kinds[voxels], values[voxels] = np.multiply(kind, matters), weights

    def grown(box: Voxels, common: dict[int, float], axis: int) -> tuple[Voxels, dict[int, float]]:
        """Extend both ways along `axis` while edges, and faces, each keep to one value."""
        for way in (1, -1):
            leap = 1
            while leap:
                start, stop = box[axis].start, box[axis].stop
                ahead = (
                    slice(stop, min(stop + leap, shape[axis]))
                    if way > 0
                    else slice(max(start - leap, 0), start)
                )
                slab, is_inside = (*box[:axis], ahead, *box[axis + 1 :]), ahead.stop > ahead.start
                joined = _common_values(common, kinds[slab], values[slab]) if is_inside else None
                if joined is None:
                    leap //= 4
                    continue
                common, leap = joined, 4 * leap
                box = (*box[:axis], slice(min(start, ahead.start), max(stop, ahead.stop)), *box[axis + 1 :])
        return box, common

    pending: BoolArray = (kinds > 0) & (values != 1)
    flat, position = pending.reshape(-1), 0
    while flat[position := position + int(flat[position:].argmax())]:
        seed = np.unravel_index(position, pending.shape)
        start = (tuple(slice(int(n), int(n) + 1) for n in seed), {int(kinds[seed]): float(values[seed])})
        runs = [grown(*start, axis) for axis in range(3)]
        order = sorted(range(3), key=lambda axis: -np.count_nonzero(pending[runs[axis][0]]))
        box, common = grown(*grown(*runs[order[0]], order[1]), order[2])
        pending[box] = False
        yield MaterialBox(box, common.get(_EDGE, 1.0), common.get(_FACE, 1.0))


def _common_values(
    common: dict[int, float], kinds: NDArray[np.int8], values: NDArray[np.float32]
) -> dict[int, float] | None:
    """The one value of the edges and the one of the faces, with these voxels added. None if they differ."""
    joined = dict(common)
    for kind in (_EDGE, _FACE):
        found = values[kinds == kind]
        if found.size and (found != joined.setdefault(kind, float(found[0]))).any():
            return None
    return joined
