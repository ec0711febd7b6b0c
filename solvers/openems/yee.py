"""Index arithmetic on Yee's staggered grid, where E lies on the edges of the cells and H on their faces."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from emverify.geometry.arrays import BoolArray, FloatArray

Lines = tuple[FloatArray, ...]  # the coordinates of the mesh lines along each axis, in metres


@dataclass(frozen=True)
class YeeGrid:
    """`metal` and the relative `eps` are on the edges along each axis, and `mu` is on the faces normal to it."""

    lines: Lines
    metal: list[BoolArray]
    eps: list[FloatArray]
    mu: list[FloatArray]

    @classmethod
    def empty(cls, lines: Lines) -> Self:
        sizes, axes = np.array(list(map(len, lines))), np.eye(3, dtype=int)
        eps, mu = [np.ones(sizes - axis) for axis in axes], [np.ones(sizes - 1 + axis) for axis in axes]
        return cls(lines, [np.zeros(each.shape, bool) for each in eps], eps, mu)


def kept_lines(whole: Lines, planes: tuple[int, ...]) -> Lines:
    """The lines on the positive side of each symmetry plane, which is the part that is solved."""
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
    """The length of the dual cell around each node: half a cell on each side that has one."""
    halves = np.pad(np.diff(line) / 2, 1)
    return halves[1:] + halves[:-1]


def along(values: FloatArray, axis: int, dimensions: int = 3) -> FloatArray:
    """Shaped so as to vary along `axis` alone."""
    return values.reshape([-1 if n == axis else 1 for n in range(dimensions)])


def onto_nodes(values: FloatArray, line: FloatArray, axis: int) -> FloatArray:
    """Average values from the cells along `axis` onto its nodes, over each node's dual cell."""
    halves = values * along(np.diff(line) / 2, axis, values.ndim)
    padded, (lower, upper) = np.pad(halves, padding(axis)[: values.ndim]), neighbours(axis)
    return np.asarray((padded[lower] + padded[upper]) / along(dual_lengths(line), axis, values.ndim))


def nearest(line: FloatArray, coordinate: float) -> int:
    return int(np.argmin(np.abs(line - coordinate)))


def padding(axis: int) -> list[tuple[int, int]]:
    return [(1, 1) if n == axis else (0, 0) for n in range(3)]


def midpoints(line: FloatArray) -> FloatArray:
    return (line[1:] + line[:-1]) / 2


def edges_of_faces(edges: Sequence[NDArray[Any]], axis: int) -> list[NDArray[Any]]:
    """From values on the edges along each axis, views of those on the four sides of each face normal to `axis`."""
    u, v = across(axis)
    return [edges[a][side] for a, b in ((u, v), (v, u)) for side in neighbours(b)]


def capacitances(*lines: FloatArray) -> list[FloatArray]:
    """Of the edges along each axis, for a permittivity of one: the area of the dual face over the edge's length."""
    count = len(lines)
    return [
        math.prod(
            (along(dual_lengths(x), n, count) for n, x in enumerate(lines) if n != axis), start=np.ones(1)
        )
        / along(np.diff(line), axis, count)
        for axis, line in enumerate(lines)
    ]


def node_charges(weights: Sequence[FloatArray], potential: FloatArray) -> FloatArray:
    """Gauss's law: the charge on each node, if the edges along each axis have the capacitances `weights`."""
    fluxes = (each * np.diff(potential, axis=axis) for axis, each in enumerate(weights))
    return np.asarray(-sum(np.diff(flux, axis=n, prepend=0, append=0) for n, flux in enumerate(fluxes)))
