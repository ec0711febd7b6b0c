"""S of a chain of rectangular guides that differ in width or in height. Shares no code with emverify.

The unknowns are the electric fields in the apertures between sections, each a sum of Gegenbauer polynomials
weighted to have the right singularity at the aperture's edges. Each section is an admittance between its two
apertures, summed over its modes: TEm0 if the width varies, LSE1n if the height does. Galerkin's method makes
the magnetic field continuous. Lengths are metres, and time goes as exp(+j omega t).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import erfc, gamma, jv

LIGHT_SPEED = 299_792_458.0
ORDERS = (16, 32, 64, 128)  # of the polynomials; a step just behind an aperture's wall needs the last
WANTED = 2e-5
# Modes cut off this many times above the highest frequency change so slowly that a few samples describe them.
FAR_ABOVE, SAMPLES = 6, 5

Interval = tuple[float, float]


class MixedEdgesError(ValueError):
    """The basis across an aperture needs the same kind of edge at both ends."""


@dataclass(frozen=True)
class Section:
    """Air from `low` to `high` across the guide, measured from the ports' axis. A thin iris has no length."""

    length: float
    low: float
    high: float

    @property
    def interval(self) -> Interval:
        return self.low, self.high


@dataclass(frozen=True)
class Chain:
    """Sections along z between two guides of `a` by `b`. The reference planes are at the chain's ends."""

    a: float
    b: float
    varies: Literal["width", "height"]
    sections: tuple[Section, ...]

    @property
    def port(self) -> Interval:
        half = (self.a if self.varies == "width" else self.b) / 2
        return -half, half


def solve(chain: Chain, frequency) -> tuple[np.ndarray, float]:
    """S as [frequency, to, from], and the most that any entry differs from a solution of half the order."""
    s = scattering(chain, frequency, ORDERS[0])
    for order in ORDERS[1:]:
        coarser, s = s, scattering(chain, frequency, order)
        if (error := float(np.abs(s - coarser).max())) < WANTED:
            break
    return s, error


def scattering(
    chain: Chain, frequency, order: int = ORDERS[1], ends: tuple[Interval, Interval] | None = None
):
    """S of power-normalised TE10 waves with E along +y. `ends` puts other guides in place of the ports'."""
    k2 = (2 * np.pi * np.atleast_1d(np.asarray(frequency, float)) / LIGHT_SPEED) ** 2
    if chain.varies == "height":
        k2 = k2 - (np.pi / chain.a) ** 2  # every mode has the same half sine across the width
    guides, apertures = _junctions(chain, ends or (chain.port, chain.port))
    beta2 = np.stack([k2 - _cutoffs(chain.varies, guides[end], 1) ** 2 for end in (0, -1)], axis=1)
    if not np.all(beta2 > 0):
        raise ValueError("A frequency is below the ports' cutoff.")
    beta = np.sqrt(beta2)
    if not apertures:
        return np.exp(-1j * beta[:, :1, None] * guides[0].length) * np.array([[0, 1], [1, 0]])

    bases = [_Basis(chain.varies, *aperture, order) for aperture in apertures]
    first, last = (_admittances(guides[end], math.inf, (bases[end],), k2)[0] for end in (0, -1))
    inner = [
        _admittances(guide, guide.length, (left, right), k2)
        for guide, left, right in zip(guides[1:-1], bases, bases[1:], strict=False)
    ]
    # A TE10 wave's admittance is beta in either family, in the units of `_wave_admittance`.
    taps = [
        np.sqrt(beta[:, end, None]) * _overlaps(bases[end], guides[end].interval, 1)[0] for end in (0, -1)
    ]
    s = _eliminate(first, inner, last, taps)
    lead = np.exp(-1j * beta * [guides[0].length, guides[-1].length])
    return s * lead[:, :, None] * lead[:, None, :]


def _junctions(chain: Chain, ends: tuple[Interval, Interval]):
    """The uniform guides, ports included, and between each two the aperture and what its two edges are."""
    if any(each.length < 0 or each.high <= each.low for each in chain.sections):
        raise ValueError("A section needs a length of zero or more, and low below high.")
    guides, apertures, thin = [Section(0.0, *ends[0])], [], []
    for number, section in enumerate((*chain.sections, Section(0.0, *ends[1]))):
        if section.length == 0 and number < len(chain.sections):
            thin.append(section)
            continue
        before = guides[-1]
        low = max(each.low for each in (before, section, *thin))
        high = min(each.high for each in (before, section, *thin))
        thin = []
        if high <= low:
            raise ValueError("Two neighbouring sections have no opening in common.")
        # An edge lies on the walls of both guides, of one or of neither.
        edges = tuple(
            ("knife", "corner", "wall")[(before.interval[side] == at) + (section.interval[side] == at)]
            for side, at in enumerate((low, high))
        )
        if edges == ("wall", "wall"):
            guides[-1] = Section(before.length + section.length, low, high)
        elif set(edges) == {"knife", "corner"}:
            raise MixedEdgesError("An aperture with one knife edge and one corner is not supported.")
        else:
            guides.append(section)
            apertures.append(((low, high), edges))
    return guides, apertures


@dataclass(frozen=True)
class _Basis:
    """The functions (1 - u^2)^(nu - 1/2) C_n^nu(u) across an aperture, or across it and its image in a wall."""

    varies: str
    interval: Interval
    edges: tuple[str, str]
    order: int

    @property
    def nu(self) -> float:
        """E along an edge goes as r^(1/2) at a knife and r^(2/3) at a corner; E across it has one power less."""
        power = 1 / 2 if "knife" in self.edges else 2 / 3
        return power + (1 / 2 if self.varies == "width" else -1 / 2)

    @property
    def centre_and_half(self) -> tuple[float, float]:
        low, high = self.interval
        if "wall" in self.edges:
            return self.interval[self.edges.index("wall")], high - low
        return (low + high) / 2, (high - low) / 2

    @property
    def orders(self) -> np.ndarray:
        if "wall" not in self.edges:
            return np.arange(self.order)
        # E along a wall is odd about it, and E across it is even.
        return np.arange(1 if self.varies == "width" else 0, round(1.4 * self.order), 2)


def _cutoffs(varies: str, guide: Section, count: int) -> np.ndarray:
    return (np.arange(count) + (varies == "width")) * np.pi / (guide.high - guide.low)


@lru_cache(maxsize=8)
def _overlaps(basis: _Basis, interval: Interval, count: int) -> np.ndarray:
    """[mode, function]. The Fourier transform of function n is j^n J_(n + nu)(x) / x^nu, times a constant."""
    cutoff = _cutoffs(basis.varies, Section(0.0, *interval), count)
    centre, half = basis.centre_and_half
    x, nu, orders = cutoff * half, basis.nu, basis.orders
    transform = np.zeros((orders[-1] + 1, count))
    start, split = int(x[0] == 0), np.searchsorted(x, orders[-1] + 2)
    transform[:, start:split] = jv(np.arange(orders[-1] + 1)[:, None] + nu, x[start:split])
    # The upward recurrence is far quicker, and stable where x exceeds the order.
    transform[:2, split:] = jv(np.arange(2)[:, None] + nu, x[split:])
    for n in range(1, orders[-1]):
        transform[n + 1, split:] = 2 * (n + nu) / x[split:] * transform[n, split:] - transform[n - 1, split:]
    transform[:, start:] /= x[start:] ** nu
    transform[0, :start] = 1 / (2**nu * gamma(nu + 1))

    phase = cutoff * (centre - interval[0])
    sine, cosine = np.sin(phase), np.cos(phase)
    norm = np.sqrt(np.where(cutoff == 0, 1, 2) / (interval[1] - interval[0]))
    quarter_turns = norm * np.array([sine, cosine, -sine, -cosine])
    return (transform[orders] * quarter_turns[(orders + (basis.varies == "height")) % 4]).T


def _smooth_from(guide: Section, length: float, basis: _Basis) -> int:
    """The mode from which the terms of the sum follow their asymptotic power law."""
    offsets = [abs(edge - wall) for edge in basis.interval for wall in guide.interval if edge != wall]
    cutoff = max(basis.orders[-1] ** 2 / 2 / basis.centre_and_half[1], 5 / length, 20 / min(offsets))
    return max(32, math.ceil(cutoff * (guide.high - guide.low) / np.pi))


def _tail_weights(start: int, power: float) -> np.ndarray:
    """Weights that extrapolate to infinity a sum whose remainder after m terms goes as m^-power.

    Three sums fade out smoothly, which removes the terms' oscillation. Richardson's rule combines them.
    """
    sizes = np.array([1.0, 1.6, 2.56])
    mode = np.arange(math.ceil(2 * sizes[-1] * start))
    fades = erfc((mode / (sizes[:, None] * start) - 1.5) * 8) / 2
    return np.linalg.solve([sizes**0, sizes**-power, sizes ** (-power - 1)], [1, 0, 0]) @ fades


def _wave_admittance(varies: str, propagation: np.ndarray, k2: np.ndarray) -> np.ndarray:
    """In units of 1 / (omega mu)."""
    return -1j * propagation if varies == "width" else 1j * k2 / propagation


def _admittances(
    guide: Section, length: float, bases: tuple[_Basis, ...], k2: np.ndarray
) -> list[np.ndarray]:
    """[frequency, function, function] at each of the guide's apertures, and then between them if it has two."""
    varies = bases[0].varies
    start = max(_smooth_from(guide, length, basis) for basis in bases)
    weights = [_tail_weights(start, 1 if "knife" in basis.edges else 4 / 3) for basis in bases]
    if varies == "width":  # mode numbers start at one
        weights = [each[1:] for each in weights]
    cutoff = _cutoffs(varies, guide, len(weights[0]))
    overlaps = [_overlaps(basis, guide.interval, len(cutoff)) for basis in bases]
    near = np.searchsorted(cutoff, FAR_ABOVE * math.sqrt(k2.max()))
    nodes = k2.max() * (1 + np.cos(np.pi * (np.arange(SAMPLES) + 0.5) / SAMPLES)) / 2
    spread = np.vander(k2 / k2.max(), SAMPLES) @ np.linalg.inv(np.vander(nodes / k2.max(), SAMPLES))

    def per_mode(k2: np.ndarray, cutoff: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Y coth(gamma length) and -Y csch(gamma length), as [frequency, mode]."""
        square = cutoff**2 - k2[:, None]
        propagation = np.sqrt(np.where(square == 0, 1e-12 * k2[:, None], square) + 0j)
        admittance = _wave_admittance(varies, propagation, k2[:, None])
        decay = np.exp(-propagation * length) if length < math.inf else 0.0
        return admittance * (1 + decay**2) / (1 - decay**2), -2 * admittance * decay / (1 - decay**2)

    exact, sampled = per_mode(k2, cutoff[:near]), per_mode(nodes, cutoff[near:])

    def block(which: int, left: np.ndarray, right: np.ndarray, weight: np.ndarray) -> np.ndarray:
        far = slice(near, len(weight))
        terms = sampled[which].imag[:, : len(weight) - near] * weight[near:]
        samples = np.array([(left[far].T * row) @ right[far] for row in terms])
        products = left[:near, :, None] * right[:near, None, :]
        return np.tensordot(np.hstack([exact[which], 1j * spread]), np.concatenate([products, samples]), 1)

    blocks = [block(0, each, each, weight) for each, weight in zip(overlaps, weights, strict=True)]
    if len(bases) == 2:
        reaching = max(near, np.searchsorted(cutoff, 30 / length))
        blocks.append(block(1, *overlaps, np.ones(reaching)))
    return blocks


def _eliminate(first: np.ndarray, inner: list, last: np.ndarray, taps: list[np.ndarray]) -> np.ndarray:
    """S, by folding the apertures into one another from port 1 to port 2."""
    seen, drive, s = first, taps[0][:, :, None] + 0j, np.zeros((len(first), 2, 2), complex)
    for near_end, far_end, mutual in inner:
        solved = np.linalg.solve(seen + near_end, np.concatenate([drive, mutual], axis=2))
        s[:, 0, 0] += 2 * (drive * solved[:, :, :1]).sum(axis=(1, 2))
        passed = mutual.mT @ solved
        seen, drive = far_end - passed[:, :, 1:], -passed[:, :, :1]
    drives = np.concatenate([drive, taps[1][:, :, None]], axis=2)
    return s + 2 * drives.mT @ np.linalg.solve(seen + last, drives) - np.eye(2)
