"""Index arithmetic on Yee's staggered grid, where E lies on the edges of the cells and H on their faces."""

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray

Lines = tuple[FloatArray, ...]  # the coordinates of the mesh lines along each axis, in metres


def kept_lines(whole: Lines, planes: tuple[int, ...]) -> Lines:
    return tuple(line[line >= 0] if axis in planes else line for axis, line in enumerate(whole))


def metal_edges(faces: tuple[BoolArray, ...]) -> list[BoolArray]:
    """The edges along each axis that border a metal face."""
    return [
        either_side(np.pad(faces[u], padding(v)), v) | either_side(np.pad(faces[v], padding(u)), u)
        for u, v in map(across, range(3))
    ]


def across(axis: int) -> tuple[int, int]:
    """The other two axes, in cyclic order."""
    return (axis + 1) % 3, (axis + 2) % 3


def neighbours(axis: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Indices of the lower and the upper of each neighbouring pair along `axis`."""
    before = (slice(None),) * axis
    return (*before, slice(None, -1)), (*before, slice(1, None))


def either_side(mask: BoolArray, axis: int) -> BoolArray:
    lower, upper = neighbours(axis)
    return mask[lower] | mask[upper]


def dual_lengths(line: FloatArray) -> FloatArray:
    """The length that belongs to each node: half a cell on each side that has one."""
    halves = np.pad(np.diff(line) / 2, 1)
    return halves[1:] + halves[:-1]


def along(values: FloatArray, axis: int, dimensions: int = 3) -> FloatArray:
    """Shaped so as to vary along `axis` alone."""
    return values.reshape([-1 if n == axis else 1 for n in range(dimensions)])


def onto_nodes(values: FloatArray, line: FloatArray, axis: int) -> FloatArray:
    """From the cells along `axis` to its nodes: the mean over the length that belongs to each."""
    halves = values * along(np.diff(line) / 2, axis, values.ndim)
    padded, (lower, upper) = np.pad(halves, padding(axis)[: values.ndim]), neighbours(axis)
    return np.asarray((padded[lower] + padded[upper]) / along(dual_lengths(line), axis, values.ndim))


def nearest(line: FloatArray, coordinate: float) -> int:
    return int(np.argmin(np.abs(line - coordinate)))


def padding(axis: int) -> list[tuple[int, int]]:
    return [(1, 1) if n == axis else (0, 0) for n in range(3)]
