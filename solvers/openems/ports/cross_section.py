"""The cross-section of a port's feed, and the cutoff of its first higher mode by finite differences."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import scipy

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.geometry.model import Box, Model, Port
from emverify.geometry.symmetry import MAGNETIC
from emverify.solvers.openems.contents import Dielectric, Fill, RectilinearPart, clipped
from emverify.solvers.openems.yee import midpoints

# The fractions at which `higher_cutoff` divides each interval between two faces. The cutoff is then right to 2 %.
_DIVISIONS = (1 - np.cos(np.linspace(0, np.pi, 9)[1:-1])) / 2
_MODES_SOUGHT = 5


@dataclass(frozen=True)
class RectilinearSection:
    """All its boxes are flat, in the plane of `aperture`. `axes` are the two that lie in that plane."""

    aperture: Box
    axes: tuple[int, ...]
    fills: tuple[Fill, ...]
    metal: tuple[Box, ...]

    @cached_property
    def planes(self) -> tuple[FloatArray, ...]:
        boxes = (self.aperture, *(box for box, _ in self.fills), *self.metal)
        return tuple(np.unique([end[n] for box in boxes for end in (box.low, box.high)]) for n in self.axes)

    @cached_property
    def materials(self) -> tuple[Dielectric, ...]:
        """The dielectrics that later fills and metal do not wholly hide."""
        shown = np.unique(self._fill_numbers(self.planes))
        return tuple(dict.fromkeys(self.fills[number][1] for number in shown if number >= 0))

    def holds(self, box: Box, lines: tuple[FloatArray, ...]) -> BoolArray:
        """Which points of the doubled grid lie in `box`. Index 2n is line n, and 2n + 1 the cell after it."""
        u, v = (
            (points >= box.low[axis]) & (points <= box.high[axis])
            for axis, points in zip(self.axes, map(_doubled, lines), strict=True)
        )
        return np.outer(u, v)

    def _fill_numbers(self, lines: tuple[FloatArray, ...]) -> IntArray:
        """The index into `fills` of each cell, or -1 for metal."""
        numbers = np.full([len(line) - 1 for line in lines], -1)
        for number, box in (*enumerate(box for box, _ in self.fills), *((-1, box) for box in self.metal)):
            numbers[self.holds(box, lines)[1::2, 1::2]] = number
        return numbers

    def permittivity(self, lines: tuple[FloatArray, ...]) -> FloatArray:
        """Of each cell, with zero for metal."""
        return np.take([*(material.eps_r for _, material in self.fills), 0.0], self._fill_numbers(lines))

    def is_metal(self, lines: tuple[FloatArray, ...]) -> BoolArray:
        """Which points of the doubled grid are metal. The `lines` must span the aperture."""
        metal = np.zeros([2 * len(line) + 1 for line in lines], bool)
        metal[::2, ::2] = np.pad(self.permittivity(lines) == 0, 1, constant_values=True)
        metal[1::2] = metal[:-1:2] | metal[2::2]
        metal[:, 1::2] = metal[:, :-1:2] | metal[:, 2::2]
        return np.asarray(
            np.any([metal[1:-1, 1:-1], *(self.holds(box, lines) for box in self.metal)], axis=0)
        )

    def islands(self) -> list[BoolArray]:
        """The pieces of metal that do not touch the walls, on the doubled grid of `planes`."""
        labels, count = scipy.ndimage.label(self.is_metal(self.planes))
        return [labels == number for number in range(1, count + 1) if number != labels[0, 0]]


def cut_at(model: Model, contents: RectilinearPart, port: Port) -> RectilinearSection:
    """The cross-section of the part just inside a port's aperture."""

    def cut(box: Box) -> Box | None:
        far_end = box.low[port.axis] if model.outward(port) > 0 else box.high[port.axis]
        return clipped(box, port.aperture) if far_end != port.position else None

    fills = tuple((piece, material) for box, material in contents.fills if (piece := cut(box)))
    return RectilinearSection(
        port.aperture, port.across, fills, tuple(filter(None, map(cut, contents.boxes)))
    )


@lru_cache(maxsize=256)
def higher_cutoff(section: RectilinearSection, walls: tuple[int, ...]) -> float:
    """The free-space wavenumber, in rad/m, at which a line begins to carry more than its strips' own modes.

    `walls` stand where each of the section's axes is zero, as in a symmetry class. The first such mode is TE, and at
    its cutoff -div(grad(H)/eps) = k^2 H, for the H along the line.
    """
    lines = tuple(
        _divided(np.union1d(planes, [0.0]) if wall else planes)
        for planes, wall in zip(section.planes, walls, strict=True)
    )
    first = [int(line.searchsorted(0)) if wall else 0 for line, wall in zip(lines, walls, strict=True)]
    eps = section.permittivity(lines)[first[0] :, first[1] :]
    metal = section.is_metal(lines)[2 * first[0] :, 2 * first[1] :]
    sizes = [np.diff(line[start:]) for line, start in zip(lines, first, strict=True)]
    areas, is_open = np.outer(*sizes), eps > 0
    stiffness = scipy.sparse.csr_array((eps.size, eps.size))
    for axis, size in enumerate(sizes):
        halves = np.moveaxis(eps, axis, 0) * size[:, None] / 2
        between = np.concatenate([halves[:1], halves[1:] + halves[:-1]])
        is_passed = ~np.moveaxis(metal, axis, 0)[:-1:2, 1::2]
        is_passed[0] &= walls[axis] == MAGNETIC
        weights = np.divide(sizes[1 - axis], between, out=np.zeros_like(between), where=is_passed)
        steps = [scipy.sparse.eye_array(len(each)) for each in sizes]
        steps[axis] = steps[axis] - scipy.sparse.eye_array(len(size), k=-1)
        step = scipy.sparse.kron(steps[0], steps[1])
        stiffness += step.T @ scipy.sparse.diags_array(np.moveaxis(weights, 0, axis).ravel()) @ step
    scale = scipy.sparse.diags_array(areas.ravel() ** -0.5).tocsr()[is_open.ravel()]
    lowest = 1 / (eps.max() * max(map(np.sum, sizes)) ** 2)
    squares = scipy.sparse.linalg.eigsh(
        (scale @ stiffness @ scale.T).tocsc(),
        _MODES_SOUGHT,
        sigma=-lowest,
        v0=np.random.default_rng(0).standard_normal(scale.shape[0]),
        tol=1e-8,
        return_eigenvectors=False,
    )
    # The eigenvalue zero, of a constant H, is no mode. Rounding keeps the mesh the same on every machine.
    return float(f"{math.sqrt(min(squares[squares > 1e-3 * lowest], default=lowest)):.3g}")


def _divided(planes: FloatArray) -> FloatArray:
    inner = [start + (stop - start) * _DIVISIONS for start, stop in pairwise(planes)]
    return np.union1d(planes, np.concatenate(inner))


def _doubled(line: FloatArray) -> FloatArray:
    return np.insert(line, range(1, len(line)), midpoints(line))
