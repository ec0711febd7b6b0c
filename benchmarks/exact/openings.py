"""The electric field in an opening through a wall, as a sum of functions that have the right singularity at its rim.

Lengths are millimetres, and (u, v) are the coordinates along the wall. A function is known by its Fourier
transform, which is split into the part along the wave vector (it feeds TM modes) and the part across it (TE).
Its parity in u and in v is that of a potential whose gradient has the same symmetry: 0 for even, 1 for odd.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import erfc, jn_zeros, jnp_zeros, jv

EDGE = 2 / 3  # E along a right-angled metal edge goes as this power of the distance, and E across it one less
TAIL_POWERS = (
    4 / 3,
    5 / 3,
    7 / 3,
)  # of the cutoff, in the remainder of a sum over modes; 5/3 is from corners
FADES = np.array([1.0, 1.4, 2.0, 2.8])
REACH = 1.8 * FADES[-1]


@dataclass(frozen=True)
class Modes:
    """`overlaps` is [mode, function]. `weight` extrapolates a sum over these modes to infinitely many."""

    cutoff: np.ndarray
    is_tm: np.ndarray
    weight: np.ndarray
    overlaps: np.ndarray


def tail_weights(x):
    """Four sums fade out smoothly from x = 1 on, which removes their oscillation. Richardson's rule joins them."""
    shares = np.linalg.solve([FADES**-power for power in (0, *TAIL_POWERS)], [1, 0, 0, 0])
    return shares @ erfc((x / FADES[:, None] - 1) * 4) / 2


def _bessel(orders, x, power):
    """J(x) / x^power as [x, order]. A grid of modes repeats its arguments, so each is worked out once."""
    (x, at), (orders, of) = (np.unique(each, return_inverse=True) for each in (x, orders))
    x = x[:, None] + 1e-12
    return (jv(orders, x) / x**power)[at][:, of]


@dataclass(frozen=True)
class Window:
    """A rectangle about (u, v) that touches no wall. Its functions are products of Gegenbauer polynomials."""

    u: float
    v: float
    width: float
    height: float

    @property
    def halves(self):
        return self.width / 2, self.height / 2

    def parities(self, order):
        p, q = np.array(list(product(range(order + 1), range(order)))).T
        return np.concatenate([p + 1, q]) % 2, np.concatenate([q, p + 1]) % 2

    def spectrum(self, ku, kv, order):
        """The TM and TE parts, each as [wave vector, function]."""
        p, q = np.array(list(product(range(order + 1), range(order)))).T
        x, y, across, along = ku * self.width / 2, kv * self.height / 2, EDGE - 0.5, EDGE + 0.5
        e_u = _bessel(p + across, x, across) * _bessel(q + along, y, along)
        e_v = _bessel(q + along, x, along) * _bessel(p + across, y, across)
        cosine, sine = (np.array([ku, kv]) / np.hypot(ku, kv))[:, :, None]
        return np.hstack([cosine * e_u, sine * e_v]), np.hstack([sine * e_u, -cosine * e_v])

    def own_modes(self, order):
        spans = [(at - half, at + half) for at, half in zip((self.u, self.v), self.halves, strict=True)]
        return rectangular_modes(*spans, [self], order)


@dataclass(frozen=True)
class Slot:
    """An opening as high as the guide, in a part that is uniform in v. E is along v."""

    u: float
    v: float
    width: float
    height: float

    @property
    def halves(self):
        return self.width / 2, 0

    def parities(self, order):
        return np.arange(2 * order) % 2, np.ones(2 * order, int)

    def spectrum(self, ku, kv, order):
        te = _bessel(np.arange(2 * order) + EDGE + 0.5, ku * self.width / 2, EDGE + 0.5)
        return 0 * te, te

    def own_modes(self, order):
        sizes = ((self.u, self.width), (self.v, self.height))
        return rectangular_modes(*((at - size / 2, at + size / 2) for at, size in sizes), [self], order)


@dataclass(frozen=True)
class Hole:
    """A circle about (u, v). Its functions are made of weighted Zernike polynomials."""

    u: float
    v: float
    diameter: float

    @property
    def halves(self):
        return self.diameter / 2, self.diameter / 2

    def _functions(self, order):
        """Rows of: azimuthal order, 0 for cosine or 1 for sine, Bessel order, power of 1/k, has TM, has TE."""
        rows = []
        for m, turn in product(range(order + 1), (0, 1)):
            radial = range((order - m) // 2 + 2)
            if m or not turn:  # gradients
                rows += [(m, turn, m + 2 * n + EDGE + 1, EDGE, 1, 0) for n in radial]
            if m or turn:  # curls
                rows += [(m, turn, m + 2 * n + EDGE + 2, EDGE + 1, 0, 1) for n in radial]
            if m:  # the one field that is neither
                rows.append((m, turn, m + EDGE, EDGE + 1, 1, 1))
        return np.array(rows).T

    def parities(self, order):
        m, turn = self._functions(order)[:2]
        return (m + turn) % 2, turn

    def _radial(self, k, order):
        bessel_order, power, has_tm, has_te = self._functions(order)[2:]
        x = k * self.diameter / 2
        values = _bessel(bessel_order, x, EDGE) / np.where(power > EDGE, x[:, None], 1)
        return values * has_tm, values * has_te

    def spectrum(self, ku, kv, order):
        m, turn = self._functions(order)[:2]
        tm, te = self._radial(np.hypot(ku, kv), order)
        angle = m * np.arctan2(kv, ku)[:, None] - turn * np.pi / 2
        return tm * np.cos(angle), te * np.sin(angle)

    def own_modes(self, order):
        radius, start, found = self.diameter / 2, _smooth_from(order), []
        of_m, of_turn = self._functions(order)[:2]
        for m, is_tm in product(range(order + 1), (True, False)):
            x = (jn_zeros if is_tm else jnp_zeros)(m, int(REACH * start / np.pi) + 1)
            square = jv(m + 1, x) ** 2 if is_tm else (1 - (m / x) ** 2) * jv(m, x) ** 2
            norm = radius * np.sqrt(square * np.pi * (2 if m else 1))
            overlaps = self._radial(x / radius, order)[0 if is_tm else 1] / norm[:, None]
            for turn in (0, 1):
                alike = (of_m == m) & (of_turn == turn)
                found.append((x / radius, np.full(len(x), is_tm), tail_weights(x / start), overlaps * alike))
        return Modes(*map(np.concatenate, zip(*found, strict=True)))


def _smooth_from(order):
    """The argument from which the Bessel functions of this order follow their asymptotic form."""
    return 10 + order**2 / 3


def rectangular_modes(u_span, v_span, openings, order):
    """The TE and TM modes of a guide with this cross-section, and their overlaps with each opening in turn."""
    (u0, u1), (v0, v1) = u_span, v_span
    start = _smooth_from(4 * order if isinstance(openings[0], Slot) else order)  # slots have few modes to sum
    halves = np.min([np.real(each.halves) for each in openings], axis=0)
    counts = [
        int(REACH * start / half * np.real(size) / np.pi) + 1 if half else 1
        for half, size in zip(halves, (u1 - u0, v1 - v0), strict=True)
    ]
    m, n = np.indices(counts).reshape(2, -1)[:, 1:]
    ku, kv = m * np.pi / (u1 - u0), n * np.pi / (v1 - v0)
    x = np.hypot(ku.real * halves[0], kv.real * halves[1]) / start
    m, n, ku, kv, x = (each[x < REACH] for each in (m, n, ku, kv, x))
    norm = np.sqrt(np.where(m * n, 4, 2) / (u1 - u0) / (v1 - v0))[:, None]
    parts = [overlaps(each, ku, kv, ku * (each.u - u0), kv * (each.v - v0), order) for each in openings]
    stacked = np.vstack([norm * np.hstack(each) for each in zip(*parts, strict=True)])
    cutoff, weight = np.sqrt(ku**2 + kv**2), tail_weights(x)
    return Modes(np.tile(cutoff, 2), np.repeat([True, False], len(x)), np.tile(weight, 2), stacked)


def overlaps(opening, ku, kv, phase_u, phase_v, order):
    """With the TM and TE fields of the potential sin(ku u + phase_u) sin(kv v + phase_v), from the centre."""
    of_u, of_v = (
        np.stack([np.sin(phase), np.cos(phase)], axis=1)[:, parity.astype(int)]
        for phase, parity in zip((phase_u, phase_v), opening.parities(order), strict=True)
    )
    factor = of_u * of_v
    return [factor * each for each in opening.spectrum(ku, kv, order)]
