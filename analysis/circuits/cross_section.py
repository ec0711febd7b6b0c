"""Quasi-static L and C of strips among layers, from Laplace's equation by quadratic finite elements.

The grid is graded towards the strips' edges. Permittivity depends on y alone, so each matrix is the Kronecker
product of one along x and one along y.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import scipy

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import EPS0, MU0
from emverify.geometry.generators.stackup import Slab
from emverify.geometry.materials import Material, Metal

ORDINARY_COPPER = 17e-6  # metres; a sheet would have infinite loss, so it is given this thickness
FIRST_CELL = 1e-2  # the cell at an edge, as a fraction of the smallest width or gap
GROWTH = 3.5  # the largest ratio between neighbouring cells
FAR = {False: 3.0, True: 200.0}  # the walls' distance in sizes of the section, by whether it is open
PENALTY = 1e40  # a penalty on the diagonal, which imposes a Dirichlet condition on a node

# An element's three shape functions and their slopes, at its Gauss points.
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_SHAPES = np.array([_POINTS * (_POINTS - 1) / 2, 1 - _POINTS**2, _POINTS * (_POINTS + 1) / 2])
_SLOPES = np.array([_POINTS - 0.5, -2 * _POINTS, _POINTS + 0.5])


class Strip(NamedTuple):
    """Its ranges of x and y, in metres."""

    x: tuple[float, float]
    y: tuple[float, float]


@dataclass(frozen=True)
class HalfCrossSection:
    """The half at x > 0 of a line's cross-section. A strip that starts at x = 0 is one with its mirror image.

    Other strips' images are at the same potential, or if `is_odd` at the opposite one. Below `slabs` is a
    ground, and above them another, or air if `is_open`.
    """

    slabs: tuple[Slab, ...]
    strips: tuple[Strip, ...]
    is_open: bool = False
    is_odd: bool = False

    def thickened(self) -> HalfCrossSection:
        """The section with each sheet as thick as ordinary copper.

        A sheet grows outward or upward, but downward if another strip lies above it.
        """
        top = max(strip.y for strip in self.strips)
        ceiling = math.inf if self.is_open else self.slabs[-1].high
        strips = []
        for (left, right), (low, high) in self.strips:
            if left == right:
                right += ORDINARY_COPPER
            elif low == high == top[1]:
                high += min(ORDINARY_COPPER, (ceiling - high) / 2)
            elif low == high:
                low -= min(ORDINARY_COPPER, (low - self.slabs[0].low) / 2)
            strips.append(Strip((left, right), (low, high)))
        return replace(self, strips=tuple(strips))


class Statics(NamedTuple):
    """Matrices per metre, [strip, strip]. The capacitance's imaginary part is the dielectrics' loss."""

    inductance: FloatArray
    capacitance: ComplexArray
    recession: FloatArray  # dL/dn of Wheeler's rule: the gain for each metre that all metal recedes


def metal_inductance(section: HalfCrossSection, metal: Metal, frequency: FloatArray) -> ComplexArray:
    """The internal inductance of real metal, [frequency, strip, strip], by Wheeler's incremental inductance rule."""
    return np.asarray(statics(section.thickened()).recession * metal.depth(frequency)[:, None, None])


def internal_inductance_ratio(section: HalfCrossSection, metal: Metal, frequency: FloatArray) -> ComplexArray:
    """The internal inductance of a single strip, as a fraction of its external inductance."""
    return np.asarray(
        metal_inductance(section, metal, frequency)[:, 0, 0] / statics(section).inductance[0, 0]
    )


@lru_cache(maxsize=4096)
def statics(section: HalfCrossSection) -> Statics:
    bottom, top = section.slabs[0].low, section.slabs[-1].high
    edges = [sorted({end for strip in section.strips for end in strip[axis]}) for axis in (0, 1)]
    edges[0] = [x for x in edges[0] if x > 0]
    reach = FAR[section.is_open] * (max(top, edges[1][-1]) - bottom + section.is_open * edges[0][-1])
    ends = ((0.0, edges[0][-1] + reach), (bottom, top + section.is_open * reach))
    marks = [[low, *inner, high] for (low, high), inner in zip(ends, edges, strict=True)]
    thicknesses = {high - low for strip in section.strips for low, high in [min(strip, key=np.ptp)]}
    # The field at a thick strip's corners is milder than at a sheet's edge, and needs fewer cells.
    first = FIRST_CELL * min(
        (b - a) * (10 if b - a in thicknesses else 1) for each in marks for a, b in pairwise(each)
    )
    x, y = _nodes(marks[0], first), _nodes(marks[1], first, [slab.high for slab in section.slabs])
    layers = np.searchsorted([slab.high for slab in section.slabs], y[1::2])
    materials = [*(slab.material for slab in section.slabs), Material()]
    eps_r, tangent = np.array([(materials[n].eps_r, materials[n].loss_tangent) for n in layers]).T

    air = np.ones_like(eps_r)
    in_air = _potentials(section, x, y, air)
    loaded = _potentials(section, x, y, eps_r) if np.ptp(eps_r) else in_air
    halves = EPS0 * (2 if section.strips[0].x[0] == 0 else 1)
    stored, lost = (halves * _energy(loaded, x, y, each) for each in (eps_r, eps_r * tangent))
    capacitance = np.asarray(stored - 1j * lost, dtype=np.complex128)

    def inductance(setback: float) -> FloatArray:
        # The energy is stationary, so the same potentials on the moved grid give its change.
        lines = [_set_back(section, axis, each, marks[axis], setback) for axis, each in enumerate((x, y))]
        return np.asarray(MU0 * EPS0 * np.linalg.inv(halves * _energy(in_air, lines[0], lines[1], air)))

    step = first / 100
    return Statics(inductance(0), capacitance, (inductance(step) - inductance(-step)) / (2 * step))


def _nodes(marks: Sequence[float], first: float, interfaces: Sequence[float] = ()) -> FloatArray:
    """The ends and middles of cells that grow away from each of `marks` but the first and the last."""
    lines = [*marks]
    for before, mark, after in zip(marks, marks[1:], marks[2:], strict=False):
        for neighbour in (before, after):
            length = (neighbour - mark) / (1 if neighbour in (marks[0], marks[-1]) else 2)
            count = max(math.ceil(math.log(abs(length) / first, GROWTH)), 1)
            lines += list(mark + length * np.geomspace(first / abs(length), 1, count + 1))
    kept = [*marks]
    for line in (*interfaces, *lines):
        if min(abs(line - other) for other in kept) > first / 100:
            kept.append(line)
    cells = np.array(list(pairwise(sorted(kept))))
    # Near an edge the potential goes as the square root of the distance, so mid-nodes lie halfway in that root.
    edges, middles = np.array(marks[1:-1]), cells.mean(axis=1)
    nearest = edges[np.abs(middles[:, None] - edges).argmin(axis=1)]
    roots = np.sqrt(np.abs(cells - nearest[:, None]))
    middles = nearest + np.sign(middles - nearest) * roots.mean(axis=1) ** 2
    return np.sort([*kept, *middles])


def _set_back(
    section: HalfCrossSection, axis: int, nodes: FloatArray, marks: list[float], by: float
) -> FloatArray:
    lows, highs = ({strip[axis][end] for strip in section.strips} for end in (0, 1))
    moves = [-by * axis, *(by * ((mark in lows) - (mark in highs)) for mark in marks[1:-1]), by]
    return np.asarray(nodes + np.interp(nodes, marks, moves))


def _matrices(nodes: FloatArray, weight: FloatArray | float = 1.0) -> tuple[FloatArray, FloatArray]:
    """Stiffness and mass along one axis, with a `weight` for each cell."""
    index = np.arange(0, len(nodes) - 1, 2)[:, None] + np.arange(3)
    jacobian, weights = nodes[index] @ _SLOPES, np.outer(weight, _WEIGHTS)
    stiffness, mass = np.zeros((2, len(nodes), len(nodes)))
    for matrix, shapes, scale in (
        (stiffness, _SLOPES, weights / jacobian),
        (mass, _SHAPES, weights * jacobian),
    ):
        np.add.at(matrix, (index[:, :, None], index[:, None]), (scale[:, None] * shapes) @ shapes.T)
    return stiffness, mass


def _potentials(section: HalfCrossSection, x: FloatArray, y: FloatArray, eps_r: FloatArray) -> FloatArray:
    """The potentials, indexed [the strip that is at one volt, x node, y node]."""
    (kx, mx), (ky, my) = _matrices(x), _matrices(y, eps_r)
    nx, ny = len(kx), len(ky)
    bands = np.zeros((2 * ny + 3, nx, ny))
    for dx, dy in product(range(3), range(-2, 3)):
        if (offset := dx * ny + dy) >= 0:
            entries = sum(np.outer(a.diagonal(dx), b.diagonal(dy)) for a, b in ((kx, my), (mx, ky)))
            bands[offset, : nx - dx, max(-dy, 0) : ny - max(dy, 0)] = entries
    volts = np.zeros((len(section.strips), nx, ny))
    for each, strip in zip(volts, section.strips, strict=True):
        (left, right), (low, high) = np.searchsorted(x, strip.x), np.searchsorted(y, strip.y)
        each[left : right + 1, low : high + 1] = 1
    is_fixed = volts.sum(axis=0) > 0
    is_fixed[-1] = is_fixed[:, 0] = is_fixed[:, -1] = True
    is_fixed[0] |= section.is_odd
    bands[0, is_fixed] = PENALTY
    solved = scipy.linalg.solveh_banded(
        bands.reshape(-1, nx * ny), PENALTY * volts.reshape(-1, nx * ny).T, lower=True, check_finite=False
    )
    return np.asarray(solved.T.reshape(volts.shape))


def _energy(potentials: FloatArray, x: FloatArray, y: FloatArray, weight: FloatArray) -> FloatArray:
    (kx, mx), (ky, my) = _matrices(x), _matrices(y, weight)
    return np.asarray(np.einsum("aij,bij->ab", potentials, kx @ potentials @ my + mx @ potentials @ ky))
