"""S of rectangular guides and cavities that are joined by openings through thick walls, by Galerkin's method.

The unknowns are the electric fields on both faces of each wall. Each space between them is an admittance, summed
over its modes, and the magnetic field is made continuous. Lengths are millimetres, admittances are in units of
1 / (omega mu), and time goes as exp(+j omega t). A guide spans 0 < x < a and 0 < y < b, and runs along z.
Every function returns S as [frequency, to, from], for TE10 waves with E along +y and reference planes at z = 0.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from exact.openings import overlaps, rectangular_modes

LIGHT_SPEED = 299_792_458e3
# A mode far below cutoff changes slowly with frequency. From each multiple of the wavenumber on, so many samples do.
SAMPLES = ((4, 4), (30, 2))
WANTED = 3e-4  # of the change in S from one order to the next, which is several times what is left
DECAYS = 5  # of the next mode, between an opening in a guide's side and the ends that close the guide


@dataclass(frozen=True)
class Wall:
    """Its openings are filled with the complex `permittivity`."""

    openings: tuple
    thickness: float
    permittivity: complex = 1


@dataclass(frozen=True)
class Cavity:
    """A box behind a wall. The spans are in the wall's coordinates."""

    u_span: tuple[float, float]
    v_span: tuple[float, float]
    depth: float
    permittivity: complex = 1


def with_own_error(solve, frequency, orders):
    """`solve(frequency, order)` at the first of `orders` that changes it by little, or the last. Then that change."""
    s = solve(frequency, orders[0])
    for order in orders[1:]:
        coarser, s = s, solve(frequency, order)
        if (change := np.abs(s - coarser).max(axis=(1, 2))).max() < WANTED:
            break
    return s, change


def irises(a, b, walls, gaps, frequency, order):
    """Walls across a guide, the first from z = 0 on, with `gaps` between them. (u, v) is (x, y)."""
    k2 = _squared_wavenumber(frequency)
    faces = [rectangular_modes((0, a), (0, b), wall.openings, order) for wall in walls]
    depths, terms = (np.inf, *gaps, np.inf), []
    for n, (wall, modes) in enumerate(zip(walls, faces, strict=True)):
        terms += _through(wall, 2 * n, k2, order)
        terms += [(2 * n + side, 2 * n + side, _admittance(modes, k2, depths[n + side])) for side in (0, 1)]
    for n, gap in enumerate(gaps):
        terms.append((2 * n + 1, 2 * n + 2, _admittance(faces[n], k2, gap, far_end=faces[n + 1])))
    beta = np.sqrt(k2 - (np.pi / a) ** 2)
    ends = [
        each.overlaps[np.where(each.is_tm, np.inf, each.cutoff).argmin()] for each in (faces[0], faces[-1])
    ]
    taps = {
        face: np.sqrt(beta)[:, None, None] * np.outer(end, port)
        for face, end, port in zip((0, 2 * len(walls) - 1), ends, np.eye(2), strict=True)
    }
    lead = np.exp(1j * np.outer(beta, [0, sum(gaps) + sum(wall.thickness for wall in walls)]))
    return _solve(terms, taps, -np.eye(2)) * lead[:, :, None] * lead[:, None, :]


def side_cavity(a, b, side, wall, cavity, frequency, order):
    """A cavity behind the "narrow" wall x = a, where (u, v) is (z, y), or the "broad" wall y = b, with (z, x)."""
    k2 = _squared_wavenumber(frequency)
    guide, taps = _beside_guide(a, b, side, wall.openings, k2, order)
    modes = rectangular_modes(cavity.u_span, cavity.v_span, wall.openings, order)
    behind = _admittance(modes, k2 * cavity.permittivity, cavity.depth)
    return _solve([(0, 0, guide), *_through(wall, 0, k2, order), (1, 1, behind)], {0: taps}, 1 - np.eye(2))


def coupler(a, b, wall, frequency, order):
    """Two guides that share a broad wall, where (u, v) is (z, x). Ports 1 and 3 are at the low end of z."""
    k2 = _squared_wavenumber(frequency)
    guide, taps = _beside_guide(a, b, "broad", wall.openings, k2, order)
    # The wall is the first guide's roof and the second one's floor, so their normals are opposite.
    both = {0: np.concatenate([taps, 0 * taps], axis=2), 1: np.concatenate([0 * taps, -taps], axis=2)}
    terms = [(0, 0, guide), *_through(wall, 0, k2, order), (1, 1, guide)]
    return _solve(terms, both, np.kron(np.eye(2), 1 - np.eye(2)))


def _squared_wavenumber(frequency):
    return (2 * np.pi * np.atleast_1d(frequency) / LIGHT_SPEED) ** 2


def _through(wall, face, k2, order):
    """The terms that join a wall's two faces."""
    tunnels = [each.own_modes(order) for each in wall.openings]
    k2 = k2 * wall.permittivity
    own = [_admittance(modes, k2, wall.thickness) for modes in tunnels]
    mutual = [_admittance(modes, k2, wall.thickness, far_end=modes) for modes in tunnels]

    def joined(blocks):
        return lambda n: block_diag(*(block(n) for block in blocks))

    return [(face, face, joined(own)), (face + 1, face + 1, joined(own)), (face, face + 1, joined(mutual))]


def _admittance(modes, k2, depth, far_end=None):
    """Of a guide that is shorted at `depth`, or from its one end to its other. It takes a frequency's index."""
    kept, right = np.arange(len(modes.cutoff)), modes.overlaps
    if far_end:
        # Two ends may have different numbers of modes, but they have the lowest ones in the same order.
        reaching = 20 / depth + np.sqrt(np.abs(k2).max())
        kept, theirs = (np.flatnonzero(each.cutoff.real < reaching) for each in (modes, far_end))
        right = far_end.overlaps[theirs]
    left, cutoff, is_tm, weight = (
        each[kept] if far_end else each for each in (modes.overlaps, modes.cutoff, modes.is_tm, modes.weight)
    )

    def summed(square, among, left, right):
        gamma = np.sqrt(cutoff[among] ** 2 - square + 0j)
        gamma = np.where(gamma.imag < -gamma.real, -gamma, gamma)  # a wave that travels goes outward
        decay = np.exp(-gamma * depth) if np.isfinite(depth) else 0
        wave = np.where(is_tm[among], square / gamma, -gamma) * weight[among]
        terms = wave * (-2 * decay if far_end else 1 + decay**2) / (1 - decay**2)
        return 1j * ((left.T * (terms if terms.imag.any() else terms.real)) @ right)

    top = np.abs(k2).max()
    tier = np.searchsorted([np.sqrt(top) * multiple for multiple, _ in SAMPLES], cutoff.real)
    samples, shares = [], []
    for number, (_, count) in enumerate(SAMPLES, 1):
        low = min(np.abs(k2).min() / top, 0.99)
        nodes = (1 + low + (1 - low) * np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
        among = tier == number
        ends = left[among], right[among]
        samples += [summed(top * node, among, *ends) for node in nodes]
        shares.append(np.vander(k2 / top, count) @ np.linalg.inv(np.vander(nodes, count)))
    samples, shares, near = (
        np.array(samples),
        np.hstack(shares),
        (tier == 0, left[tier == 0], right[tier == 0]),
    )
    return lambda n: summed(k2[n], *near) + np.tensordot(shares[n], samples, 1)


def _beside_guide(a, b, side, openings, k2, order):
    """The admittance of an endless guide at openings in its wall, and their taps as [frequency, function, port].

    The guide is closed far from the openings, so that it has modes along the wall's normal. Only TE10 reaches
    the ends, and its echoes are taken out again.
    """
    across, depth = (a, b) if side == "broad" else (b, a)
    decay = np.sqrt(min(2 * np.pi / np.real(a), np.pi / b) ** 2 - k2.real.max())
    end = max(np.real(abs(each.u) + each.halves[0]) for each in openings) + DECAYS / decay
    closed = _admittance(rectangular_modes((-end, end), (0, across), openings, order), k2, depth)
    beta, kx = np.sqrt(k2 - (np.pi / a) ** 2), np.pi / a
    kv = np.full(len(beta), kx if side == "broad" else 0)

    def te_overlaps(phase):
        """Along either wall, n x H of a standing TE10 wave is one of the closed guide's own fields."""
        parts = [overlaps(each, beta, kv, beta * each.u + phase, kv * each.v, order) for each in openings]
        tm, te = (np.hstack(each) for each in zip(*parts, strict=True))
        return tm * np.sqrt(k2)[:, None] if side == "broad" else te * kx

    scale = np.sqrt(2 / (a * b * beta))[:, None] / 2j
    taps = np.stack([scale * (te_overlaps(np.pi / 2) - 1j * way * te_overlaps(0)) for way in (1, -1)], axis=2)

    def endless(n):
        echo = -np.exp(-2j * beta[n] * end)
        return closed(n) + 2 * taps[n] @ (echo * np.linalg.inv([[1, -echo], [-echo, 1]])) @ taps[n].T

    return endless, taps


def _solve(terms, taps, unperturbed):
    """`terms` are (face, face, admittance), and `taps` has [frequency, function, port] for the faces that are fed."""
    sizes = {row: len(admittance(0)) for row, column, admittance in terms if row == column}
    starts = np.cumsum([0, *(sizes[face] for face in range(len(sizes)))])
    at = [slice(start, stop) for start, stop in pairwise(starts)]
    s = []
    for n in range(len(taps[0])):
        y, drive = np.zeros((starts[-1],) * 2, complex), np.zeros((starts[-1], len(unperturbed)), complex)
        for row, column, admittance in terms:
            block = admittance(n)
            y[at[row], at[column]] += block
            if row != column:
                y[at[column], at[row]] += block.T
        for face, tap in taps.items():
            drive[at[face]] = tap[n]
        s.append(unperturbed + 2 * drive.T @ np.linalg.solve(y, drive))
    return np.array(s)
