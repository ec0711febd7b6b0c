"""The static field correction for the singularity at a straight edge (Meixner's edge condition).

Near an edge the field is a sum of known two-dimensional modes. The grid's error in the energy of each pair of them
falls at its own rate, and depends on the metal's thickness in cells and on the cells' proportions, which change from
mesh to mesh. So the electrostatic problem is solved on a patch of the actual mesh, and its links (the grid's edges
across the metal edge) are reweighted until every such error of order h^2 or slower is gone. The patch covers the same
space on every mesh, which leaves the rest of the error a smooth function of h.

Here the metal fills x >= 0, -thickness <= y <= 0, and lengths are in cells. A dielectric wedge is mildly singular
too, and `dielectric_correction` treats its one singular mode in the same way.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import scipy

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.yee import (
    capacitances,
    dual_lengths,
    either_side,
    midpoints,
    node_charges,
    onto_nodes,
)

Quadrants = tuple[float, ...]  # permittivities, counterclockwise from where both coordinates are positive

# The pairs of modes whose energy is corrected. Mode m goes as r^((m + 1)/2) at a slab, r^(2 (m + 1)/3) at a corner.
SLAB_PAIRS = ((0, 0), (0, 1), (1, 1), (0, 2))
CORNER_PAIRS = ((0, 0), (0, 1))
NEWTON_STEPS = 12
LARGEST_STEP = 0.3  # in the logarithm of a factor
DAMPING = 1e-4  # Tikhonov regularisation, relative to the diagonal
# The fine grid of `_layered_modes`: its least divisions of a cell, its growth from a corner, and its smallest cell.
FINE_PARTS, FINE_GROWTH, FINEST = 3, 0.35, 5e-4
_DENSE = (1 + np.tanh(np.linspace(-7, 7, 401)) / math.tanh(7)) / 2


class Link(NamedTuple):
    """Along x (`axis` 0) or y (1), from the node with these indices."""

    axis: int
    i: int
    j: int


@dataclass(frozen=True)
class Correction:
    """A factor for each link. `residual` is the relative change in them that would cancel the largest error left."""

    factors: dict[Link, float]
    residual: float


@lru_cache(maxsize=1024)
def edge_correction(
    x: tuple[float, ...], y: tuple[float, ...], thickness: float, media: tuple[float, ...] = ()
) -> Correction:
    """For the patch with these lines, which include those of the metal's faces. `media` are as in `SharpEdge`."""
    xs, ys = np.array(x), np.array(y)
    pairs = CORNER_PAIRS if math.isinf(thickness) else SLAB_PAIRS
    count = int(np.max(pairs)) + 1
    exact = _layered_modes(xs, ys, thickness, media, count) if media else edge_modes(xs, ys, thickness, count)
    return least_correction(CapacitorNetwork.around(xs, ys, thickness, media), thickness, exact, pairs)


def least_correction(
    network: CapacitorNetwork, thickness: float, exact: FloatArray, modes: tuple[tuple[int, int], ...]
) -> Correction:
    """The smallest correction that gives each pair of `modes` its true energy. `exact` is indexed [x, y, mode]."""
    pairs, metal = tuple(np.array(modes).T), network.metal
    links, freedom = network.near_links(thickness)

    # The charge that the exact modes leave on each node, and the grid's response to it and to a dipole on each link.
    unbalanced = network.charge(exact)
    dipoles = np.zeros((*metal.shape, len(links)))
    for number, (axis, i, j) in enumerate(links):
        dipoles[i, j, number], dipoles[i + (axis == 0), j + (axis == 1), number] = -1, 1
    solved = network.solve(np.concatenate([unbalanced, dipoles], axis=-1))
    on_grid = exact - solved[..., : exact.shape[-1]]
    excess = np.tensordot(on_grid, unbalanced, ((0, 1), (0, 1)))
    excess = (excess + excess.T) / 2
    drops = np.tensordot(dipoles, on_grid, ((0, 1), (0, 1)))
    greens = np.tensordot(dipoles, solved[..., exact.shape[-1] :], ((0, 1), (0, 1)))
    weights = np.array([network.weights[axis][i, j] for axis, i, j in links])

    # Reweighting is a change of low rank, so the Woodbury identity gives its effect on the energies.
    # Newton's method finds the least change that meets every condition.
    logs = np.zeros(len(links))
    for _ in range(NEWTON_STEPS):
        factors = np.exp(logs)
        change = (factors - 1) * weights
        new_drops = np.linalg.solve(np.eye(len(links)) + greens * change, drops)
        errors = (excess + drops.T * change @ new_drops)[pairs]
        slopes = ((factors * weights)[:, None] * new_drops[:, pairs[0]] * new_drops[:, pairs[1]]).T
        gram = slopes * freedom @ slopes.T
        damped = gram + DAMPING * np.diag(np.diag(gram))
        step = freedom * (slopes.T @ np.linalg.solve(damped, slopes @ logs - errors)) - logs
        logs += step * min(1, LARGEST_STEP / (np.abs(step).max() + 1e-30))
    residual = np.abs(errors / np.abs(slopes).sum(axis=1)).max()
    return Correction(dict(zip(links, np.exp(logs).tolist(), strict=True)), float(residual))


def edge_modes(x: FloatArray, y: FloatArray, thickness: float, count: int) -> FloatArray:
    """The potentials of the first modes in one dielectric, as [x, y, mode]."""
    modes = slab_map(x[:, None] + 1j * y, thickness)[..., None] ** np.arange(1, count + 1)
    return np.where(_is_metal(x, y, thickness)[..., None], 0, modes.imag)


def _is_metal(x: FloatArray, y: FloatArray, thickness: float) -> BoolArray:
    return (x[:, None] >= 0) & (y <= 0) & (y >= -thickness)


def _layered_modes(
    x: FloatArray, y: FloatArray, thickness: float, media: tuple[float, ...], count: int
) -> FloatArray:
    """The modes among several dielectrics, solved on a far finer grid, less that grid's error in one dielectric."""
    corners = (0.0, -thickness) if math.isfinite(thickness) else (0.0,)
    fine_x, fine_y = _refined(x, (0.0,), min(1, thickness)), _refined(y, corners, min(1, thickness))
    plain = edge_modes(fine_x, fine_y, thickness, count)
    border = plain.copy()
    if math.isfinite(thickness):  # the second mode's field crosses the layers
        layers = np.where(fine_y > -thickness / 2, media[-1], media[0])
        border[..., 1] *= layers / math.sqrt(media[0] * media[-1])
    layered = CapacitorNetwork.around(fine_x, fine_y, thickness, media).relaxed(border)
    grid_error = CapacitorNetwork.around(fine_x, fine_y, thickness).relaxed(plain) - plain
    return np.asarray((layered - grid_error)[np.ix_(fine_x.searchsorted(x), fine_y.searchsorted(y))])


def _refined(line: FloatArray, corners: tuple[float, ...], scale: float) -> FloatArray:
    """The line divided into cells that shrink steadily towards each corner. It keeps its own nodes."""
    nodes = []
    for start, stop in pairwise(line):
        points = start + (stop - start) * _DENSE
        middles = midpoints(points)
        sizes = FINE_GROWTH * np.abs(middles[:, None] - corners).min(axis=1) + FINEST * scale
        cells = np.cumsum([0, *np.diff(points) / np.minimum(sizes, (stop - start) / FINE_PARTS)])
        count = math.ceil(cells[-1] - 1e-6)
        nodes += np.interp(np.linspace(0, cells[-1], count + 1)[1:-1], cells, points).tolist()
    return np.union1d(line, nodes)


def slab_map(z: ComplexArray, thickness: float) -> ComplexArray:
    """The conformal map of the open space onto the upper half plane. Its powers' imaginary parts are the modes."""

    def power(z: ComplexArray, exponent: float) -> ComplexArray:
        return np.asarray(np.abs(z) ** exponent * np.exp(1j * exponent * (np.angle(z) % (2 * np.pi))))

    if thickness in (0, math.inf):
        return power(z, 2 / 3 if thickness else 1 / 2)
    # Schwarz-Christoffel: pi z/thickness = sinh(2 s)/2 - s, with w = cosh s. The lower half is a mirror image.
    is_lower = z.imag < -thickness / 2
    target = np.pi * (z.real + 1j * np.where(is_lower, -thickness - z.imag, z.imag)) / thickness
    # The metal's own nodes are not needed, and its corners would stall Newton's method.
    target = np.where((target.real >= 0) & (target.imag <= 0), 1j, target)
    s = np.where(
        np.abs(target) < 2, power(1.5 * target, 1 / 3), np.arccosh(power(target + 0.5j * np.pi, 1 / 2))
    )
    for _ in range(NEWTON_STEPS):
        s = s - (np.sinh(2 * s) / 2 - s - target) / (np.cosh(2 * s) - 1)
    w = np.cosh(s) * math.sqrt(thickness / np.pi)
    return np.where(is_lower, -w.conj(), w)


class CapacitorNetwork:
    """A patch of the grid as a network of capacitors. Its border and its metal hold their potentials."""

    def __init__(self, x: FloatArray, y: FloatArray, metal: BoolArray) -> None:
        self.lines, self.weights = (x, y), capacitances(x, y)
        self.metal, self.free = metal, np.pad(~metal[1:-1, 1:-1], 1)

    @classmethod
    def around(cls, x: FloatArray, y: FloatArray, thickness: float, media: tuple[float, ...] = ()) -> Self:
        network = cls(x, y, _is_metal(x, y, thickness))
        if media:
            is_ahead, above = x[:-1, None] < 0, y[:-1]
            beside_face = np.where(is_ahead, media[1], media[0])
            network.fill(np.where(above >= 0, beside_face, np.where(above >= -thickness, *media[2:4])))
        return network

    def fill(self, permittivities: FloatArray) -> None:
        for axis, line in enumerate(self.lines):
            self.weights[1 - axis] *= onto_nodes(permittivities, line, axis)

    def near_links(self, thickness: float) -> tuple[list[Link], FloatArray]:
        """The links that a correction may change, and how freely.

        The correction has the same smooth shape in space however the lines fall. A fixed set of links would change
        its shape from mesh to mesh, and with it the error of order h^3.
        """
        depth = thickness if math.isfinite(thickness) else 0
        radius = Solving.CORNER_CORRECTION_RADIUS if math.isinf(thickness) else Solving.SLAB_CORRECTION_RADIUS
        links, freedom, lines = [], [], list(enumerate(self.lines))
        for axis in (0, 1):
            at_x, at_y = (midpoints(line) if n == axis else line for n, line in lines)
            areas = np.outer(*(np.diff(line) if n == axis else dual_lengths(line) for n, line in lines))
            distance = np.hypot(at_x[:, None], at_y - np.clip(at_y, -depth, 0))
            chosen = (distance < radius) & either_side(self.free, axis)
            # A sliver's link lies in a very strong field, and would take an extreme factor.
            shape = (1 - (distance / radius) ** 2) ** 2 * np.minimum(1, 2 * distance)
            links += [Link(axis, i, j) for i, j in np.argwhere(chosen).tolist()]
            freedom += (shape / areas)[chosen].tolist()
        return links, np.array(freedom)

    def relaxed(self, potentials: FloatArray) -> FloatArray:
        """The grid's own solution of Laplace's equation, with these potentials on the border and the metal."""
        return potentials - self.solve(self.charge(potentials))

    def charge(self, potentials: FloatArray) -> FloatArray:
        """The charge on the free nodes, for potentials indexed [x, y, column]."""
        return node_charges([each[..., None] for each in self.weights], potentials) * self.free[..., None]

    def solve(self, charges: FloatArray) -> FloatArray:
        """The potentials that these charges raise, with the border and the metal grounded."""
        free, (along_x, along_y) = self.free, self.weights
        along_x, along_y = np.pad(along_x, ((1, 1), (0, 0))), np.pad(along_y, ((0, 0), (1, 1)))
        bands = np.zeros((free.shape[1] + 1, *free.shape))
        bands[0] = along_x[1:] + along_x[:-1] + along_y[:, 1:] + along_y[:, :-1]
        bands[1] = -along_y[:, 1:] * (free & np.roll(free, -1, axis=1))
        bands[-1] = -along_x[1:] * (free & np.roll(free, -1, axis=0))
        loads = (charges * free[..., None]).reshape(free.size, -1)
        potentials = scipy.linalg.solveh_banded(bands.reshape(len(bands), -1), loads, lower=True)
        return np.asarray(potentials).reshape(charges.shape)


@lru_cache(maxsize=256)
def dielectric_correction(x: tuple[float, ...], y: tuple[float, ...], quadrants: Quadrants) -> Correction:
    """For the patch with these lines, which cross at the edge."""
    xs, ys, exponent = np.array(x), np.array(y), exponent_of(quadrants)
    network = CapacitorNetwork(xs, ys, np.zeros((len(x), len(y)), bool))
    first, second, third, fourth = quadrants
    right, left = (np.where(ys[:-1] >= 0, *pair) for pair in ((first, fourth), (second, third)))
    network.fill(np.where(xs[:-1, None] >= 0, right, left))
    state = np.linalg.svd(_transfer_matrix(exponent, quadrants) - np.eye(2))[2][-1]
    points, mode = xs[:, None] + 1j * ys, np.zeros(network.free.shape)
    angles = np.angle(points) % (2 * np.pi)
    for number, eps in enumerate(quadrants):
        turned = angles - number * np.pi / 2
        shape = state[0] * np.cos(exponent * turned) + state[1] / eps * np.sin(exponent * turned)
        mode = np.where(turned >= 0, np.abs(points) ** exponent * shape, mode)
        state = _transfer_matrix(exponent, (eps,)) @ state
    return least_correction(network, math.inf, mode[..., None], ((0, 0),))


def _transfer_matrix(exponent: float, quadrants: Quadrants) -> FloatArray:
    """What passing through these quadrants does to a mode's potential and flux."""
    cos, sin, matrix = math.cos(exponent * math.pi / 2), math.sin(exponent * math.pi / 2), np.eye(2)
    for eps in quadrants:
        matrix = np.array([[cos, sin / eps], [-sin * eps, cos]]) @ matrix
    return matrix


@lru_cache(maxsize=64)
def exponent_of(quadrants: Quadrants) -> float:
    """The singularity exponent: the least power of the distance for which the potential is periodic in the angle."""
    return float(scipy.optimize.brentq(lambda each: np.trace(_transfer_matrix(each, quadrants)) - 2, 1e-4, 1))
