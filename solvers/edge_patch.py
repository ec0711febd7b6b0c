"""Giving the grid the true static field at a straight edge, by reweighting the links that touch it.

Near an edge the field is a sum of known two-dimensional modes. The grid's error in the energy of each pair of
them falls at its own rate, and depends on the metal's thickness in cells and on the cells' proportions, which
change from mesh to mesh. So the problem is solved on a patch of the actual lines, and the links are reweighted
until every such error of order h^2 or slower is gone. The patch covers the same space on every mesh, which
leaves the rest of the error a smooth function of h.

Here the metal fills x >= 0, -thickness <= y <= 0, and lengths are in cells.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import solveh_banded

from emverify.arrays import BoolArray, ComplexArray, FloatArray
from emverify.solvers.layout import dual_lengths

# Pairs of modes, counted from zero. Mode m goes as r^((m + 1)/2) at a slab, and as r^(2 (m + 1)/3) at a corner.
SLAB_PAIRS = ((0, 0), (0, 1), (1, 1), (0, 2))
CORNER_PAIRS = ((0, 0), (0, 1))
# Lines closer to the edge than this share of a cell act as one with it.
NEAR = 0.6
NEWTON_STEPS = 12
LARGEST_STEP = 0.3  # in the logarithm of a factor
DAMPING = 1e-4


@dataclass(frozen=True)
class Links:
    """A block of links along x (`axis` 0) or y (1), by the indices of their lower nodes."""

    axis: int
    x: range
    y: range


@dataclass(frozen=True)
class Correction:
    """A factor for each block of links, and the share by which the worst-met condition would need them changed."""

    factors: dict[Links, float]
    residual: float


@lru_cache(maxsize=1024)
def edge_correction(x: tuple[float, ...], y: tuple[float, ...], thickness: float) -> Correction:
    """For the patch with these lines, which include those of the metal's faces."""
    xs, ys = np.array(x), np.array(y)
    pairs = tuple(np.array(CORNER_PAIRS if math.isinf(thickness) else SLAB_PAIRS).T)
    metal = (xs[:, None] >= 0) & (ys <= 0) & (ys >= -thickness)
    modes = slab_map(xs[:, None] + 1j * ys, thickness)[..., None] ** np.arange(1, max(pairs[1]) + 2)
    exact = np.where(metal[..., None], 0, modes.imag)
    network = Network(xs, ys, metal)
    blocks = _blocks(xs, ys, thickness)
    links = [(block.axis, i, j) for block in blocks for i in block.x for j in block.y]
    owner = np.repeat(np.arange(len(blocks)), [len(block.x) * len(block.y) for block in blocks])

    # What the exact modes leave unbalanced at each node, and the grid's response to that and to each link.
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

    # Reweighting is a change of low rank, whose effect on the energies is known in closed form.
    logs = np.zeros(len(blocks))
    for _ in range(NEWTON_STEPS):
        factors = np.exp(logs[owner])
        change = (factors - 1) * weights
        new_drops = np.linalg.solve(np.eye(len(links)) + greens * change, drops)
        errors = (excess + drops.T * change @ new_drops)[pairs]
        by_link = (factors * weights)[:, None] * new_drops[:, pairs[0]] * new_drops[:, pairs[1]]
        slopes = by_link.T @ np.eye(len(blocks))[owner]
        gram = slopes @ slopes.T
        wanted = slopes.T @ np.linalg.solve(gram + DAMPING * np.diag(np.diag(gram)), slopes @ logs - errors)
        logs += (wanted - logs) * min(1, LARGEST_STEP / (np.abs(wanted - logs).max() + 1e-30))
    residual = np.abs(errors / np.sqrt(np.diag(gram))).max()
    return Correction(dict(zip(blocks, np.exp(logs).tolist(), strict=True)), float(residual))


def _blocks(x: FloatArray, y: FloatArray, thickness: float) -> list[Links]:
    """The links that leave each corner and the face between them, and the upright ones next in front."""

    def indices(chosen: BoolArray) -> range:
        found = np.flatnonzero(chosen).tolist()
        return range(found[0], found[-1] + 1) if found else range(0)

    def inner(line: FloatArray, chosen: BoolArray) -> range:
        return indices(chosen & (line > line[0]) & (line < line[-1]))

    ahead = indices((x[1:] <= 0) & (x[1:] > -NEAR))
    above = indices((y[:-1] >= 0) & (y[:-1] < NEAR))
    corner = inner(x, np.abs(x) < NEAR)
    if math.isinf(thickness):
        return [Links(0, ahead, inner(y, np.abs(y) < NEAR)), Links(1, corner, above)]
    below = indices((y[1:] <= -thickness) & (y[1:] > -thickness - NEAR))
    in_front = inner(x, (x <= -NEAR) & (x >= min(x[corner.start - 1], -1 - NEAR)))
    blocks = [Links(1, columns, rows) for columns in (corner, in_front) for rows in (above, below)]
    from_face = np.abs(y + thickness / 2) - thickness / 2
    if thickness < NEAR:
        faces = [from_face < NEAR]
    else:
        offset = np.round(y + thickness / 2, 4)
        at_corner = np.abs(from_face) < min(NEAR, 0.49 * thickness)
        faces = [at_corner & (offset > 0), at_corner & (offset < 0), (from_face < 0) & ~at_corner]
    blocks += [Links(0, ahead, inner(y, rows)) for rows in faces]
    return [block for block in blocks if block.x and block.y]


def slab_map(z: ComplexArray, thickness: float) -> ComplexArray:
    """The map of the open space onto the upper half plane. The imaginary parts of its powers are the modes."""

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


class Network:
    """A patch of the grid as a network of capacitors. Its border and its metal hold their potentials."""

    def __init__(self, x: FloatArray, y: FloatArray, metal: BoolArray) -> None:
        self.weights = [dual_lengths(y) / np.diff(x)[:, None], dual_lengths(x)[:, None] / np.diff(y)]
        self.free = np.pad(~metal[1:-1, 1:-1], 1)

    def charge(self, potentials: FloatArray) -> FloatArray:
        """At the free nodes, for potentials indexed [x, y, column]."""
        total = np.zeros_like(potentials)
        for axis, weights in enumerate(self.weights):
            flux = weights[..., None] * np.diff(potentials, axis=axis)
            total -= np.diff(flux, axis=axis, prepend=0, append=0)
        return total * self.free[..., None]

    def solve(self, charges: FloatArray) -> FloatArray:
        """The potentials that these charges raise, with the border and the metal grounded."""
        free, (along_x, along_y) = self.free, self.weights
        along_x, along_y = np.pad(along_x, ((1, 1), (0, 0))), np.pad(along_y, ((0, 0), (1, 1)))
        bands = np.zeros((free.shape[1] + 1, *free.shape))
        bands[0] = along_x[1:] + along_x[:-1] + along_y[:, 1:] + along_y[:, :-1]
        bands[1] = -along_y[:, 1:] * (free & np.roll(free, -1, axis=1))
        bands[-1] = -along_x[1:] * (free & np.roll(free, -1, axis=0))
        loads = (charges * free[..., None]).reshape(free.size, -1)
        return np.asarray(solveh_banded(bands.reshape(len(bands), -1), loads, lower=True)).reshape(
            charges.shape
        )
