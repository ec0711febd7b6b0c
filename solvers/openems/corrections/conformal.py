"""Round metal on a rectangular grid, by conformal FDTD (after Dey and Mittra). Rods stand along y.

An edge that a rod covers in part has its permittivity divided by the fraction left free, and a face has its
permeability multiplied by that fraction. This puts the round wall in its true place, with no staircase.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.model import Rod
from emverify.solvers.openems.corrections.edge_singularity import CapacitorNetwork, slab_map
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.yee import Lines, YeeGrid, capacitances, edges_of_faces, nearest, neighbours

PATCH_CELLS, MOST_PATCH_CELLS = 8, 96  # from a rim to the border of its patch
SAMPLES = (np.arange(16) + 0.5) / 16  # the midpoint rule across a cell
_RIM_FRACTIONS = (0.05, 0.2, 0.45, 0.7, 1.0)  # at which `_rim_factor` is tabulated


class Tip(NamedTuple):
    """A rod's free end: its height, the direction along y in which it faces, and a factor for its rim's links."""

    height: float
    facing: int
    trim: float = 1.0


def add_rod(rod: Rod, tips: list[Tip], whole: Lines, grid: YeeGrid) -> None:
    """Put one rod into the grid's arrays, in place. `whole` are the lines before symmetry cut them."""
    heights, radii = np.array(rod.profile).T
    window, (x, y, z) = window_around(rod, grid.lines)
    if min(len(x), len(y), len(z)) < 2:
        return

    def radius(at: FloatArray) -> FloatArray:
        return np.asarray(np.interp(at, heights, radii, left=0, right=0))

    straight = [lower for lower, upper in pairwise(radii) if lower == upper]
    horizontal = horizontal_fractions(x, z, radius(y), straight)
    between = [
        horizontal_fractions(x, z, radius(y[:-1] + fraction * np.diff(y)), straight) for fraction in SAMPLES
    ]
    lengths = [horizontal[0], _vertical_fractions(x, y, z, rod), horizontal[1]]
    areas = [
        np.mean([along_z for _, along_z in between], axis=0),
        np.mean([free_chords(x, radius(y), z[:-1] + fraction * np.diff(z)) for fraction in SAMPLES], axis=0),
        np.mean([along_x for along_x, _ in between], axis=0),
    ]
    on_rod = touched_nodes([length < Solving.LEAST_FREE_FRACTION for length in lengths])
    for axis, length in enumerate(lengths):
        # An edge between two nodes of the rod is metal, or a node could hold charge but carry no current.
        lower, upper = neighbours(axis)
        grid.metal[axis][in_window(window, length)] |= on_rod[lower] & on_rod[upper]
        length[grid.metal[axis][in_window(window, length)]] = np.inf
    _enlarge_corner_faces(lengths, areas)
    weights = [
        np.where(np.isinf(length), 1, 1 / np.maximum(length, Solving.LEAST_FREE_FRACTION))
        for length in lengths
    ]
    for tip in tips:
        if y[0] <= tip.height <= y[-1]:
            j, at = nearest(whole[1], tip.height), nearest(y, tip.height)
            beyond, within = (abs(whole[1][j + way] - tip.height) for way in (tip.facing, -tip.facing))
            _correct_rim(at, (x, z), (beyond, within), on_rod[:, at], tip.trim, lengths, weights, areas[1])
    _stabilise_grazing_edges(weights, areas)
    for axis in range(3):
        grid.eps[axis][in_window(window, weights[axis])] *= weights[axis]
        grid.mu[axis][in_window(window, areas[axis])] *= areas[axis]


def window_around(rod: Rod, lines: Lines) -> tuple[list[int], Lines]:
    """The nodes that span the rod, with one or two to spare: their first indices, and their places from its axis."""
    radius = max(radius for _, radius in rod.profile)
    low, high = (
        (rod.x - radius, rod.profile[0][0], rod.z - radius),
        (rod.x + radius, rod.profile[-1][0], rod.z + radius),
    )
    spans = zip(lines, low, high, strict=True)
    nodes = [slice(max(0, int(line.searchsorted(a)) - 2), line.searchsorted(b) + 2) for line, a, b in spans]
    return [each.start for each in nodes], (
        lines[0][nodes[0]] - rod.x,
        lines[1][nodes[1]],
        lines[2][nodes[2]] - rod.z,
    )


def in_window(window: list[int], values: FloatArray) -> tuple[slice, ...]:
    """Where an array over the window lies in the array over the whole grid."""
    return tuple(slice(start, start + size) for start, size in zip(window, values.shape, strict=True))


def touched_nodes(edges: list[BoolArray]) -> BoolArray:
    nodes = np.zeros([edges[axis - 1].shape[axis] for axis in range(len(edges))], bool)
    for axis, chosen in enumerate(edges):
        for end in neighbours(axis):
            nodes[end] |= chosen
    return nodes


def horizontal_fractions(
    x: FloatArray, z: FloatArray, radii: FloatArray, straight: list[float]
) -> tuple[FloatArray, FloatArray]:
    """The free fraction of the links along x and along z, indexed [x, radius, z]."""
    along_x, along_z = free_chords(x, radii, z), free_chords(z, radii, x).T
    for radius in set(straight).intersection(radii.tolist()):
        of_cylinder = _balanced_fractions(tuple(x), tuple(z), radius)
        for fractions, balanced in zip((along_x, along_z), of_cylinder, strict=True):
            fractions[:, radii == radius] = balanced[:, None]
    return along_x, along_z


@lru_cache(maxsize=8)
def _balanced_fractions(
    along_x: tuple[float, ...], along_z: tuple[float, ...], radius: float
) -> list[FloatArray]:
    """A cylinder's free fractions, scaled at each node beside it until a line charge's field obeys Gauss's law.

    The plain fractions leave an error of order h^2 that jumps with the way the circle falls on the cells.
    """
    x, z = (np.pad(np.array(line), 1, "reflect", reflect_type="odd") for line in (along_x, along_z))
    fractions = [free_chords(x, np.array([radius]), z)[:, 0], free_chords(z, np.array([radius]), x)[:, 0].T]
    distance = np.hypot(x[:, None], z)
    on_rod = touched_nodes([fraction < Solving.LEAST_FREE_FRACTION for fraction in fractions]) | (
        distance <= radius
    )
    potential = np.log(np.where(on_rod, 1, distance / radius))
    into_rod, from_outside = np.zeros(on_rod.shape), np.zeros(on_rod.shape)
    for axis, (weights, fraction) in enumerate(zip(capacitances(x, z), fractions, strict=True)):
        for here, there in (neighbours(axis), neighbours(axis)[::-1]):
            inflow = (
                weights
                / np.maximum(fraction, Solving.LEAST_FREE_FRACTION)
                * (potential[there] - potential[here])
            )
            into_rod[here] -= inflow * on_rod[there]
            from_outside[here] += inflow * ~on_rod[there]
    is_beside = ~on_rod & (from_outside > 0) & (into_rod > 0)
    scale = np.clip(
        np.divide(into_rod, from_outside, out=np.ones(on_rod.shape), where=is_beside), *Solving.BALANCE_LIMITS
    )
    for axis, fraction in enumerate(fractions):
        for here, there in (neighbours(axis), neighbours(axis)[::-1]):
            is_cut = on_rod[there] & ~on_rod[here]
            fraction[is_cut] = np.maximum(fraction * scale[here], Solving.LEAST_FREE_FRACTION)[is_cut]
    return [fraction[1:-1, 1:-1] for fraction in fractions]


def free_chords(line: FloatArray, radii: FloatArray, offsets: FloatArray) -> FloatArray:
    """The free fraction of each step of `line`, indexed [step, radius, sideways offset]."""
    half = np.sqrt(np.maximum(radii[:, None] ** 2 - offsets**2, 0))
    start, stop = line[:-1, None, None], line[1:, None, None]
    return np.asarray(1 - np.maximum(np.minimum(stop, half) - np.maximum(start, -half), 0) / (stop - start))


def _vertical_fractions(x: FloatArray, y: FloatArray, z: FloatArray, rod: Rod) -> FloatArray:
    distance = np.hypot(x[:, None, None], z)
    covered = np.zeros((len(x), len(y) - 1, len(z)))
    for (y0, r0), (y1, r1) in zip(rod.profile, rod.profile[1:], strict=False):
        start, stop = np.clip(y[:-1, None], y0, y1), np.clip(y[1:, None], y0, y1)
        if r0 == r1:
            covered += (stop - start) * (distance <= r0)
        else:
            crossing = np.clip(y0 + (distance - r0) / (r1 - r0) * (y1 - y0), start, stop)
            covered += crossing - start if r1 < r0 else stop - crossing
    return np.asarray(1 - covered / np.diff(y)[:, None])


def _enlarge_corner_faces(lengths: list[FloatArray], areas: list[FloatArray]) -> None:
    """Give thin faces enough area to be stable. A face inside the metal gets its whole area back.

    A horizontal face is made stable against all its edges, since little magnetic field runs along a rod. A vertical
    face keeps its area where it can, because that area sets the rod's inductance.
    """
    for axis, area in enumerate(areas):
        sides = edges_of_faces(lengths, axis)
        shortest, longest = np.min(sides, axis=0), np.max(np.nan_to_num(sides, posinf=0), axis=0)
        least = Solving.LEAST_MU_EPS * (longest if axis == 1 else shortest)
        area[...] = np.where(np.isinf(shortest), 1, np.maximum(area, least))


def _stabilise_grazing_edges(weights: list[FloatArray], areas: list[FloatArray]) -> None:
    """Raise the permittivity of long edges of thin faces. They graze the metal, so they carry little field."""
    for axis, area in enumerate(areas):
        for side in edges_of_faces(weights, axis):
            np.maximum(side, Solving.LEAST_MU_EPS / area, out=side)


def _correct_rim(
    j: int,
    lines: tuple[FloatArray, FloatArray],
    heights: tuple[float, float],
    inside: BoolArray,
    trim: float,
    lengths: list[FloatArray],
    weights: list[FloatArray],
    horizontal_faces: FloatArray,
) -> None:
    """Correct the horizontal edges that run from the tip's rim into the open."""
    (x, z), (beyond, within) = lines, heights
    total, count = np.zeros_like(horizontal_faces[:, j]), np.zeros_like(horizontal_faces[:, j])
    for index, (axis, line) in enumerate(((0, x), (2, z))):
        free = lengths[axis][:, j]
        lower, upper = neighbours(index)
        factors = np.zeros_like(free)
        for link in np.argwhere((inside[lower] != inside[upper]) & np.isfinite(free)).tolist():
            cell = line[link[index] + 1] - line[link[index]]
            sizes = (_coarsely(beyond / cell), _coarsely(within / cell))
            table = [_rim_factor(*sizes, fraction) / fraction for fraction in _RIM_FRACTIONS]
            factors[*link] = trim * np.interp(free[*link], _RIM_FRACTIONS, table) * free[*link]
        weights[axis][:, j] *= np.where(factors > 0, factors, 1)
        for side in neighbours(1 - index):
            total += factors[side]
            count += factors[side] > 0
    horizontal_faces[:, j] /= np.where(count > 0, total / np.maximum(count, 1), 1)


def _coarsely(ratio: float) -> float:
    """The ratio rounded to a quarter of an octave, so that many links use one cached `_rim_factor`."""
    return float(2 ** (round(4 * np.log2(ratio)) / 4))


@lru_cache(maxsize=256)
def _rim_factor(above: float, below: float, free: float) -> float:
    """The static field correction of a link of unit length at a tip's rim, of which the fraction `free` is open.

    Close up, the rim is a straight corner, with the metal filling x >= 0, y <= 0. On a patch of cells that are
    `above` and `below` high, the link at the corner is weakened until the electrostatic energy is the exact one.
    """
    reach = PATCH_CELLS * max(1, above, below)
    small, large = (_rim_patch_factor(above, below, free, size) for size in (reach, 2 * reach))
    # Richardson extrapolation: the error from the patch's border goes as its size to the power -2/3.
    return large + (large - small) / (2 ** (2 / 3) - 1)


def _outward(cell: float, reach: float) -> FloatArray:
    further = max(cell, reach / MOST_PATCH_CELLS)
    return np.cumsum([cell, *[further] * max(2, round((reach - cell) / further))])


def _rim_patch_factor(above: float, below: float, free: float, reach: float) -> float:
    horizontal, up, down = (_outward(cell, reach) for cell in (1.0, above, below))
    x = np.concatenate([-horizontal[::-1], [0], horizontal]) + 1 - free
    y = np.concatenate([-down[::-1], [0], up])
    metal = (x[:, None] >= 0) & (y <= 0)
    network, node = CapacitorNetwork(x, y, metal), (len(horizontal) - 1, len(down))
    along_x, along_y = network.weights
    along_x[node[0], : node[1] + 1] /= free

    exact = np.where(metal, 0, slab_map(x[:, None] + 1j * y, math.inf).imag)[..., None]
    unit_charge = np.zeros_like(exact)
    unit_charge[node] = 1
    solved = network.solve(np.concatenate([network.charge(exact), unit_charge], axis=-1))
    potential = exact[..., 0] - solved[..., 0]
    energy = np.sum(along_x * np.diff(potential, axis=0) ** 2) + np.sum(along_y * np.diff(potential) ** 2)
    excess = energy - _exact_energy(x, y)
    # Adding c to the link's weight adds c V^2/(1 + c G) to the energy, with G the node's response to a charge.
    change = -excess / (potential[node] ** 2 + solved[*node, 1] * excess)
    return float(np.clip(1 + change / along_x[node], 0, 2))


def _exact_energy(x: FloatArray, y: FloatArray) -> float:
    """The integral of the potential times its flux, once around the patch from the metal's top to its side."""
    left, right, bottom, top = x[0], x[-1], 1j * y[0], 1j * y[-1]
    path = [right + 1e-12j, right + top, left + top, left + bottom, bottom]
    points = np.concatenate([np.linspace(path[n], path[n + 1], 400) for n in range(len(path) - 1)])
    w = slab_map(points, math.inf)
    return float(abs(np.trapezoid(w.imag, w.real)))
