"""Exact S of a coaxial line with steps, gaps and beads, by mode matching. It shares no code with emverify.

A TEM wave in a part that is round about its axis excites only TEM and TM0n modes. The unknown is the radial E in
each aperture between two sections, as polynomials times the power of the distance that Meixner's condition gives at
each edge. Galerkin's method makes H continuous. The sums over each section's modes are extrapolated in their count.

Real metal is a surface impedance. It shifts and mixes the modes to first order in the skin depth, and the wall of
each step is one more aperture, closed by that impedance. Lengths are metres, and time goes as exp(j omega t).
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.constants import c, mu_0
from scipy.optimize import elementwise

ETA0 = mu_0 * c
FINE, COARSE = (800, 20), (400, 14)  # the modes in each section, and the polynomials in each aperture


@dataclass(frozen=True)
class Section:
    """`inner` and `outer` are radii. In a gap, `inner` is zero."""

    length: float
    inner: float
    outer: float
    eps_r: float = 1.0
    loss_tangent: float = 0.0

    @property
    def permittivity(self):
        return self.eps_r * complex(1, -self.loss_tangent)


@dataclass(frozen=True)
class Line:
    """The first and the last section go on for ever. Their lengths are those within the reference planes.

    The waves refer to `z0` ohms, or with None to each port's own line.
    """

    sections: tuple[Section, ...]
    conductivity: float = np.inf
    z0: float | None = None

    def exact(self, frequency):
        """S as [frequency, to, from], and its own error at each frequency."""
        s = self._fine.s(frequency)
        # A surface impedance is itself off by about the skin depth over the size of what it covers.
        sizes = [each.inner for each in self.sections] + [each.length for each in self.sections[1:-1]]
        smallest = min(filter(None, sizes))
        coarse = self._coarse.s(frequency)
        error = np.abs(s - coarse)
        if np.isfinite(self.conductivity):
            error += np.abs(self._coarse.s(frequency, smallest) - coarse)
        return s, error.max(axis=(1, 2))

    @cached_property
    def _fine(self):
        return _Matching(self, *FINE)

    @cached_property
    def _coarse(self):
        return _Matching(self, *COARSE)


class _Modes:
    """A section's radial E, each of unit norm. A coaxial section's first mode is TEM."""

    def __init__(self, section, count):
        self.section, inner, outer = section, section.inner, section.outer
        if inner:
            # The n-th root lies a little below n pi over the width.
            near = np.arange(1, count) * np.pi / (outer - inner)
            bracket = (near - near[0] / 2, near + near[0] / 4)
            self.roots = elementwise.find_root(lambda k: self._bessel(0, k, outer), bracket).x
        else:
            self.roots = special.jn_zeros(0, count) / outer
        self.cutoff = np.r_[[0.0] * bool(inner), self.roots]
        self.walls = np.array([inner, outer] if inner else [outer])
        squares = (self.walls * self._bessel(1, self.roots[:, None], self.walls)) ** 2
        self.norm = np.sqrt(np.pi * np.abs(squares @ [1, -1][: len(self.walls)]))

    def _bessel(self, order, k, radius):
        j, y = ((special.j0, special.y0), (special.j1, special.y1))[order]
        if inner := self.section.inner:
            return j(k * radius) * special.y0(k * inner) - y(k * radius) * special.j0(k * inner)
        return j(k * radius)

    def at(self, radius):
        """[mode, radius]"""
        fields = self._bessel(1, self.roots[:, None], radius) / self.norm[:, None]
        if inner := self.section.inner:
            return np.vstack([1 / radius / np.sqrt(2 * np.pi * np.log(self.section.outer / inner)), fields])
        return fields

    @cached_property
    def on_walls(self):
        """What j omega epsilon times the surface impedance adds to gamma squared, and how it mixes the modes."""
        fields = self.at(self.walls)
        overlap = (2 * np.pi * self.walls * fields) @ fields.T
        apart = self.cutoff[:, None] ** 2 - self.cutoff**2
        np.fill_diagonal(apart, np.inf)
        return overlap.diagonal(), overlap / apart


@dataclass(frozen=True)
class _Ring:
    """An aperture or a wall. At each of its rims, E goes as the distance to one of `powers`."""

    low: float
    high: float
    powers: tuple[float, float] = (0.0, 0.0)

    def overlaps(self, modes, count):
        """[mode, polynomial]. Without powers, the polynomials' own overlaps are the unit matrix."""
        half, (below, above) = (self.high - self.low) / 2, self.powers
        points, weights = special.roots_jacobi(int(0.6 * modes.cutoff[-1] * half) + 3 * count, above, below)
        radius = self.low + half * (1 + points)
        shapes = special.eval_jacobi(np.arange(count), above, below, points[:, None])
        shapes /= np.sqrt(weights @ shapes**2)
        return modes.at(radius) @ ((weights * np.sqrt(2 * np.pi * radius * half))[:, None] * shapes)


def _aperture(left, right):
    def power(left_excess):
        """At a right-angled edge of metal, between the dielectrics of the narrow and the wide side."""
        narrow, wide = (right, left) if left_excess > 0 else (left, right)
        return 2 / np.pi * np.arctan(np.sqrt(1 + 2 * narrow.eps_r / wide.eps_r)) - 1 if left_excess else 0.0

    low, high = max(left.inner, right.inner), min(left.outer, right.outer)
    if not 0 < low < high:
        raise ValueError(f"{left} and {right} must meet in a ring.")
    return _Ring(low, high, (power(right.inner - left.inner), power(left.outer - right.outer)))


def _extrapolating(count, powers):
    """Weights for a sum over modes, whose remainder falls as a power of their count: Richardson's, for each rim."""
    shares = np.ones(1)
    for power in filter(None, powers):
        gain = 1 / (4 ** (1 + power) - 1)
        shares = np.convolve(shares, [1 + gain, -gain])
    return sum(share * (np.arange(count) < count >> n) for n, share in enumerate(shares))


@dataclass(frozen=True)
class _End:
    """One end of a section."""

    unknowns: np.ndarray
    overlaps: np.ndarray
    mixed: np.ndarray  # what the walls' impedance adds to `overlaps`
    weights: np.ndarray


class _Matching:
    def __init__(self, line, mode_count, count):
        self.line, self.modes = line, [_Modes(each, mode_count) for each in line.sections]
        self.ends, self.is_wall = [[] for _ in line.sections], []

        def new_unknowns(is_wall):
            self.is_wall += [is_wall] * count
            return np.arange(len(self.is_wall) - count, len(self.is_wall))

        for number, pair in enumerate(itertools.pairwise(line.sections)):
            aperture, shared = _aperture(*pair), new_unknowns(False)
            for side, section in enumerate(pair, number):
                modes = self.modes[side]
                beside = (_Ring(section.inner, aperture.low), _Ring(aperture.high, section.outer))
                walls = [each for each in beside if each.low < each.high and np.isfinite(line.conductivity)]
                overlaps = np.hstack([ring.overlaps(modes, count) for ring in (aperture, *walls)])
                unknowns = np.concatenate([shared, *(new_unknowns(True) for _ in walls)])
                weights = _extrapolating(mode_count, aperture.powers)
                self.ends[side].append(_End(unknowns, overlaps, modes.on_walls[1] @ overlaps, weights))

    def s(self, frequency, size=np.inf):
        """With a `size`, the surface impedance is raised by the skin depth over it."""
        return np.array([self._s_at(each, size) for each in frequency])

    def _s_at(self, frequency, size):
        """Admittances and impedances are in units of a vacuum's."""
        k, skin = 2 * np.pi * frequency / c, (np.pi * frequency * mu_0 * self.line.conductivity) ** -0.5
        surface = (1 + 1j) / 2 * k * skin * (1 + skin / size)
        matrix = np.diag(np.array(self.is_wall) / (surface or 1 + 0j))
        drives, delays, impedances = [], [], []
        for modes, ends in zip(self.modes, self.ends, strict=True):
            section = modes.section
            shunt = 1j * k * section.permittivity
            gamma = 1j * np.sqrt(-(modes.cutoff**2) - shunt * (1j * k + surface * modes.on_walls[0]))
            gamma = np.where(gamma.real + gamma.imag < 0, -gamma, gamma)  # it decays, or travels outward
            admittance, delay = shunt / gamma, np.exp(-gamma * section.length)
            overlaps = [end.overlaps + shunt * surface * end.mixed for end in ends]
            if len(ends) == 1:
                drives.append(np.zeros(len(matrix), complex))
                drives[-1][ends[0].unknowns] = np.sqrt(admittance[0]) * overlaps[0][0]
                delays.append(delay[0])
                impedances.append(ETA0 * np.log(section.outer / section.inner) / (2 * np.pi * admittance[0]))
            else:
                across = overlaps[0].T * (-2 * admittance * delay / (1 - delay**2)) @ overlaps[1]
                matrix[np.ix_(ends[0].unknowns, ends[1].unknowns)] += across
                matrix[np.ix_(ends[1].unknowns, ends[0].unknowns)] += across.T
                admittance = admittance * (1 + delay**2) / (1 - delay**2)
            for end, each in zip(ends, overlaps, strict=True):
                matrix[np.ix_(end.unknowns, end.unknowns)] += each.T * (admittance * end.weights) @ each
        drives = np.array(drives)
        s = (2 * drives @ np.linalg.solve(matrix, drives.T) - np.eye(2)) * np.outer(delays, delays)
        if self.line.z0 is None:
            return s
        root = np.sqrt(np.array(impedances) / self.line.z0)[:, None]
        voltage, current = root * (np.eye(2) + s), (np.eye(2) - s) / root
        return (voltage - current) @ np.linalg.inv(voltage + current)
