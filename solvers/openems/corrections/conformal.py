"""Round metal on a square grid, by the conformal method.

An edge that a rod covers in part gets its permittivity divided by the share left free, and a face its
permeability multiplied by it. That is the round wall in its true place, to second order, with no staircase.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.model import Rod
from emverify.solvers.openems.corrections.rod_rim import rim_factor
from emverify.solvers.openems.yee import Lines, across, dual_lengths, nearest, neighbours

# An edge with less than this share free is metal.
LEAST_FREE = 0.01
# The least product of a face's mu and the eps of one of its edges. A smaller one would set the time step.
LEAST_PRODUCT = 0.4
SAMPLES = (np.arange(16) + 0.5) / 16
_SCALES = (0.5, 2.0)
_RIM_SHARES = (0.05, 0.2, 0.45, 0.7, 1.0)


class Tip(NamedTuple):
    """A free end, the direction along y in which it faces, and a further factor for its rim's links."""

    height: float
    facing: int
    trim: float = 1.0


def add_rod(
    rod: Rod,
    tips: list[Tip],
    whole: Lines,
    metal: list[BoolArray],
    eps: list[FloatArray],
    mu: list[FloatArray],
    lines: Lines,
) -> None:
    """Put one rod into the grid's arrays, in place. `whole` are the lines before symmetry cut them."""
    heights, radii = np.array(rod.profile).T
    window = window_around(rod, lines)
    x, y, z = lines[0][window[0]] - rod.x, lines[1][window[1]], lines[2][window[2]] - rod.z
    if min(len(x), len(y), len(z)) < 2:
        return

    def radius(at: FloatArray) -> FloatArray:
        return np.asarray(np.interp(at, heights, radii, left=0, right=0))

    def in_window(shape: tuple[int, ...]) -> tuple[slice, ...]:
        return tuple(slice(w.start, w.start + n) for w, n in zip(window, shape, strict=True))

    straight = [lower for lower, upper in pairwise(radii) if lower == upper]
    level = level_shares(x, z, radius(y), straight)
    between = [level_shares(x, z, radius(y[:-1] + share * np.diff(y)), straight) for share in SAMPLES]
    lengths = [level[0], _free_uprights(x, y, z, rod), level[1]]
    areas = [
        np.mean([along_z for _, along_z in between], axis=0),
        np.mean([free_chords(x, radius(y), z[:-1] + share * np.diff(z)) for share in SAMPLES], axis=0),
        np.mean([along_x for along_x, _ in between], axis=0),
    ]
    on_rod = touched_nodes([length < LEAST_FREE for length in lengths])
    for axis, length in enumerate(lengths):
        # A node that one edge joins to the rod is on it for all, or it would take charge but carry no current.
        lower, upper = neighbours(axis)
        metal[axis][in_window(length.shape)] |= on_rod[lower] & on_rod[upper]
        length[metal[axis][in_window(length.shape)]] = np.inf
    _enlarge_corner_faces(lengths, areas)
    weights = [np.where(np.isinf(length), 1, 1 / np.maximum(length, LEAST_FREE)) for length in lengths]
    for tip in tips:
        if y[0] <= tip.height <= y[-1]:
            j, at = nearest(whole[1], tip.height), nearest(y, tip.height)
            beyond, within = (abs(whole[1][j + way] - tip.height) for way in (tip.facing, -tip.facing))
            _soften_rim(at, (x, z), (beyond, within), on_rod[:, at], tip.trim, lengths, weights, areas[1])
    _weigh_down_grazing_edges(weights, areas)
    for axis in range(3):
        eps[axis][in_window(weights[axis].shape)] *= weights[axis]
        mu[axis][in_window(areas[axis].shape)] *= areas[axis]


def window_around(rod: Rod, lines: Lines) -> list[slice]:
    """The nodes along each axis that span the rod, with one or two to spare."""
    radius = max(radius for _, radius in rod.profile)
    reach = (
        (rod.x - radius, rod.x + radius),
        (rod.profile[0][0], rod.profile[-1][0]),
        (rod.z - radius, rod.z + radius),
    )
    return [
        slice(max(0, int(np.searchsorted(line, low)) - 2), int(np.searchsorted(line, high)) + 2)
        for line, (low, high) in zip(lines, reach, strict=True)
    ]


def touched_nodes(edges: list[BoolArray]) -> BoolArray:
    nodes = np.zeros([edges[axis - 1].shape[axis] for axis in range(len(edges))], bool)
    for axis, chosen in enumerate(edges):
        for end in neighbours(axis):
            nodes[end] |= chosen
    return nodes


def level_shares(
    x: FloatArray, z: FloatArray, radii: FloatArray, straight: list[float]
) -> tuple[FloatArray, FloatArray]:
    """The free share of the links along x and along z, indexed [x, radius, z]."""
    along_x, along_z = free_chords(x, radii, z), free_chords(z, radii, x).T
    for radius in set(straight).intersection(radii.tolist()):
        for shares, balanced in zip(
            (along_x, along_z), _balanced_shares(tuple(x), tuple(z), radius), strict=True
        ):
            shares[:, radii == radius] = balanced[:, None]
    return along_x, along_z


@lru_cache(maxsize=8)
def _balanced_shares(
    along_x: tuple[float, ...], along_z: tuple[float, ...], radius: float
) -> list[FloatArray]:
    """A cylinder's shares, scaled at each node beside it until a line charge's field balances there.

    The plain shares leave an error of order h^2 that jumps with the way the circle falls on the cells.
    """
    x, z = (np.pad(np.array(line), 1, "reflect", reflect_type="odd") for line in (along_x, along_z))
    shares = [free_chords(x, np.array([radius]), z)[:, 0], free_chords(z, np.array([radius]), x)[:, 0].T]
    distance = np.hypot(x[:, None], z)
    on_rod = touched_nodes([share < LEAST_FREE for share in shares]) | (distance <= radius)
    potential = np.log(np.where(on_rod, 1, distance / radius))
    plain = [dual_lengths(z) / np.diff(x)[:, None], dual_lengths(x)[:, None] / np.diff(z)]
    into_rod, from_outside = np.zeros(on_rod.shape), np.zeros(on_rod.shape)
    for axis, (weights, share) in enumerate(zip(plain, shares, strict=True)):
        for here, there in (neighbours(axis), neighbours(axis)[::-1]):
            inflow = weights / np.maximum(share, LEAST_FREE) * (potential[there] - potential[here])
            into_rod[here] -= inflow * on_rod[there]
            from_outside[here] += inflow * ~on_rod[there]
    is_beside = ~on_rod & (from_outside > 0) & (into_rod > 0)
    scale = np.clip(np.divide(into_rod, from_outside, out=np.ones(on_rod.shape), where=is_beside), *_SCALES)
    for axis, share in enumerate(shares):
        for here, there in (neighbours(axis), neighbours(axis)[::-1]):
            is_cut = on_rod[there] & ~on_rod[here]
            share[is_cut] = np.maximum(share * scale[here], LEAST_FREE)[is_cut]
    return [share[1:-1, 1:-1] for share in shares]


def free_chords(line: FloatArray, radii: FloatArray, offsets: FloatArray) -> FloatArray:
    """The free share of each step of `line`, indexed [step, radius, sideways offset]."""
    half = np.sqrt(np.maximum(radii[:, None] ** 2 - offsets**2, 0))
    start, stop = line[:-1, None, None], line[1:, None, None]
    return np.asarray(1 - np.maximum(np.minimum(stop, half) - np.maximum(start, -half), 0) / (stop - start))


def _free_uprights(x: FloatArray, y: FloatArray, z: FloatArray, rod: Rod) -> FloatArray:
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

    A level face is made stable against all its edges, since little magnetic field runs along a rod. An upright
    face must keep its area where it can: that is the rod's inductance.
    """
    for axis, area in enumerate(areas):
        u, v = across(axis)
        sides = [lengths[a][side] for a, b in ((u, v), (v, u)) for side in neighbours(b)]
        shortest, longest = np.min(sides, axis=0), np.max(np.nan_to_num(sides, posinf=0), axis=0)
        least = LEAST_PRODUCT * (longest if axis == 1 else shortest)
        area[...] = np.where(np.isinf(shortest), 1, np.maximum(area, least))


def _weigh_down_grazing_edges(weights: list[FloatArray], areas: list[FloatArray]) -> None:
    """Raise the permittivity of long edges of thin faces. They graze the metal, so they carry little field."""
    for axis, area in enumerate(areas):
        u, v = across(axis)
        for a, b in ((u, v), (v, u)):
            for side in neighbours(b):
                weights[a][side] = np.maximum(weights[a][side], LEAST_PRODUCT / area)


def _soften_rim(
    j: int,
    lines: tuple[FloatArray, FloatArray],
    heights: tuple[float, float],
    inside: BoolArray,
    trim: float,
    lengths: list[FloatArray],
    weights: list[FloatArray],
    level_faces: FloatArray,
) -> None:
    """Correct the level edges that run from the tip's rim into the open."""
    (x, z), (beyond, within) = lines, heights
    total, count = np.zeros_like(level_faces[:, j]), np.zeros_like(level_faces[:, j])
    for index, (axis, line) in enumerate(((0, x), (2, z))):
        free = lengths[axis][:, j]
        lower, upper = neighbours(index)
        factors = np.zeros_like(free)
        for link in np.argwhere((inside[lower] != inside[upper]) & np.isfinite(free)).tolist():
            cell = line[link[index] + 1] - line[link[index]]
            sizes = (_coarsely(beyond / cell), _coarsely(within / cell))
            table = [rim_factor(*sizes, share) / share for share in _RIM_SHARES]
            factors[*link] = trim * np.interp(free[*link], _RIM_SHARES, table) * free[*link]
        weights[axis][:, j] *= np.where(factors > 0, factors, 1)
        for side in neighbours(1 - index):
            total += factors[side]
            count += factors[side] > 0
    level_faces[:, j] /= np.where(count > 0, total / np.maximum(count, 1), 1)


def _coarsely(ratio: float) -> float:
    """To a quarter of an octave, so that many links share one cached `rim_factor`."""
    return float(2 ** (round(4 * np.log2(ratio)) / 4))
