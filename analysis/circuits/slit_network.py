"""One slit and its screw, by mode matching, as a network between a guide's modes. Lengths are in guide widths.

Each half of the coupler is one guide, with a magnetic (even) or an electric (odd) wall through the middle of the
shared wall. The slit is a stub, half that wall long, and a few of the stub's modes are the voltages on its mouth.
Each element is a sum over the guide's modes.

Walls are uniform in height, so each harmonic cos(n pi y/b) sees them by itself, and only a screw joins harmonics.
Arrays are indexed [frequency, harmonic, ...].
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import scipy  # loads its parts when they are first used

from emverify.geometry.arrays import ComplexArray, FloatArray

STUB_MODES = np.arange(1, 7)
# The stub modes' values at the screw. The last non-zero one is halved, which speeds up an alternating series.
AT_SCREW = np.array([1, 0, -1, 0, 0.5, 0])
FACING_BACK = (-1.0) ** (STUB_MODES + 1)  # the stub modes' signs, seen from the slit's other edge
MOST_HARMONICS = 6  # higher harmonics die out between the screw and the slit's edges
LONGEST_DECAY = 12.0  # a harmonic that loses this many nepers over the slit's width is left out
# The modes that reach from slit to slit: TEm0 and the hybrid m1 modes, for these m.
LINE_MODES, LINE_HARMONICS = np.arange(1, 7), 2

# The screw is a tube with two basis currents, which fall to its tip as a square root. Their spectra are J(x)/x.
BESSEL_ORDERS = np.array([1, 3])
EXACT_HARMONICS = 64


@dataclass(frozen=True)
class Corrections:
    """Empirical corrections for the truncated modes and currents. benchmarks/fit_slits.py fits them to single slits."""

    edge: float  # the fraction by which a slit in a wall of no thickness seems wider
    tip: float  # the screw's flat end, as a further length of tube, in radii
    bypass: float  # the length, in radii, that the odd half's magnetic field saves by passing under the screw


FITTED = Corrections(edge=0.03, tip=0.109, bypass=0.442)
THIN_WALL = 0.03  # below this fraction of the slit's width, a wall's two corners act as one edge


@dataclass(frozen=True, eq=False)
class Half:
    """One half of a slit with its screw out, for the wavenumbers `k`."""

    k: FloatArray
    b: float
    wall: float
    slit_width: float
    is_even: bool
    harmonics: int
    corrections: Corrections = FITTED

    @cached_property
    def width(self) -> float:
        thinness = THIN_WALL / (THIN_WALL + self.wall / self.slit_width)
        return self.slit_width * (1 + self.corrections.edge * thinness)

    @cached_property
    def squares(self) -> FloatArray:
        """The square of each harmonic's wavenumber in the plane of the floor."""
        return np.asarray(self.k[:, None] ** 2 - (np.arange(self.harmonics) * math.pi / self.b) ** 2)

    def decay(self, across: FloatArray) -> ComplexArray:
        """The propagation constants of the modes with these transverse wavenumbers.

        One that travels has an imaginary one.
        """
        # The trace of loss keeps a mode at its very cutoff from dividing by zero.
        return np.asarray(np.sqrt(across**2 - self.squares[..., None] + 1e-12j))

    @cached_property
    def stub_decay(self) -> ComplexArray:
        return self.decay(STUB_MODES * math.pi / self.width)

    def overlaps(self, modes: FloatArray) -> ComplexArray:
        """[..., guide mode, stub mode]: the wave that a voltage on the mouth sends out from the slit's edge."""
        across, decay = STUB_MODES * math.pi / self.width, self.decay(modes * math.pi)[..., None]
        ends = 1 + FACING_BACK * np.exp(-decay * self.width)
        scale = math.pi * modes[:, None] * np.sqrt(2 / (self.width * decay))
        return np.asarray(scale * across * ends / (across**2 + decay**2))

    @cached_property
    def guide_admittance(self) -> ComplexArray:
        """[..., stub mode, stub mode]: what the guide presents to the mouth."""
        modes, weights = _summation_rule(12, 2000 / min(self.width, 1))
        across, decay = STUB_MODES * math.pi / self.width, self.decay(modes * math.pi)[..., None]
        spectra = across / (across**2 + decay**2)
        ends = 1 + FACING_BACK * np.exp(-decay * self.width)
        terms = (4 * math.pi**2 / self.width) * (weights * modes**2)[:, None] / decay * ends * spectra
        at_edges = (FACING_BACK[:, None] == FACING_BACK) * (terms.swapaxes(-1, -2) @ spectra)
        return np.asarray(_diagonal(self.stub_decay / np.tanh(self.stub_decay)) - at_edges)

    @cached_property
    def stub(self) -> tuple[ComplexArray, ComplexArray]:
        """Each mode's admittance, and how it drives the screw: by its field if even, by its gradient if odd."""
        decay, at_screw = self.stub_decay, AT_SCREW * math.sqrt(2 / self.width)
        # With no wall at all, the odd stub's admittance would be infinite.
        length = decay * min(max(self.wall / self.width, 1e-7), 20) * self.width / 2
        if self.is_even:
            return decay * np.tanh(length), at_screw / np.cosh(length)
        return decay / np.tanh(length), at_screw * decay / np.sinh(length)

    @cached_property
    def impedance(self) -> ComplexArray:
        """[..., stub mode, stub mode]: the impedance of the mouth, with the guide and the stub in parallel."""
        return np.asarray(np.linalg.inv(self.guide_admittance + _diagonal(self.stub[0])))

    @cached_property
    def pickup(self) -> ComplexArray:
        """[..., stub mode]: the mouth's voltages for a unit source at the screw."""
        return np.asarray((self.impedance @ self.stub[1][..., None])[..., 0])

    @cached_property
    def echo(self) -> ComplexArray:
        """The field that the mouth reflects back to a unit source at the screw, beyond that of an endless stub."""
        admittance, drive = self.stub
        return np.asarray(np.sum(drive * self.pickup - drive**2 / (self.stub_decay + admittance), axis=-1))

    @cached_property
    def line_decay(self) -> ComplexArray:
        """[frequency, line]: the propagation constants of the modes between slits, called lines. The first is TE10."""
        return self.decay(math.pi * LINE_MODES.astype(np.float64))[:, :LINE_HARMONICS].reshape(
            len(self.k), -1
        )

    @cached_property
    def waves(self) -> ComplexArray:
        """The `overlaps` of the modes that reach from slit to slit."""
        return self.overlaps(LINE_MODES.astype(float))[:, :LINE_HARMONICS]

    @cached_property
    def scattering(self) -> tuple[ComplexArray, ComplexArray]:
        """Reflection and transmission [frequency, line, line], from one edge of the slit to the other."""
        count, lines = self.line_decay.shape
        driven = self.impedance[:, :LINE_HARMONICS] @ self.waves.swapaxes(-1, -2)
        apart = np.eye(self.waves.shape[1])  # with no screw, the harmonics do not mix
        reflection, transmission = (
            np.einsum("fnij,nm->fnimj", each @ driven, apart).reshape(count, lines, lines)
            for each in (self.waves, self.waves * FACING_BACK)
        )
        return reflection, transmission + _diagonal(np.exp(-self.line_decay * self.width))

    @cached_property
    def radiation(self) -> ComplexArray:
        """[..., guide mode]: the wave on each line, alike in both directions, for a unit source at the screw."""
        return np.asarray((self.waves @ self.pickup[:, :LINE_HARMONICS, :, None])[..., 0])


def near_harmonics(b: float, slit_width: float) -> int:
    """The number of harmonics that reach from a screw to the slit's edges and back."""
    return min(1 + int(LONGEST_DECAY * b / (math.pi * slit_width)), MOST_HARMONICS)


def _summation_rule(exact: int, last: float) -> tuple[FloatArray, FloatArray]:
    """Places and weights that sum a smooth series from 1 to `last`: term by term at first, then as an integral."""
    nodes, weights = _gauss()
    span = math.log(last / (exact + 0.5) + 1) / 2
    places = (exact + 0.5) * np.exp(span * (nodes + 1))
    return np.append(np.arange(1, exact + 1), places), np.append(np.ones(exact), span * weights * places)


@cache
def _gauss() -> tuple[FloatArray, FloatArray]:
    return np.polynomial.legendre.leggauss(20)


def _diagonal(values: ComplexArray) -> ComplexArray:
    return np.asarray(values[..., None] * np.eye(values.shape[-1]))


@dataclass(frozen=True, eq=False)
class HalfWithScrew:
    """A screw in the middle of the slit, as a branch of that half's network."""

    half: Half
    radius: float

    def scattering(self, depth: float) -> tuple[ComplexArray, ComplexArray]:
        """Reflection and transmission as in `Half.scattering`, with the screw `depth` in."""
        reflection, transmission = self.half.scattering
        if depth <= 0:
            return reflection, transmission
        impedance, ratios = self.branch(depth) if self.half.is_even else self._obstacle(depth)
        ports = self.half.radiation[..., None] * ratios[:, :LINE_HARMONICS, None]
        ports = ports.reshape(len(ports), -1, ports.shape[-1])
        scattered = ports @ np.linalg.solve(impedance, ports.swapaxes(-1, -2))
        return reflection - scattered, transmission - scattered

    def branch(self, depth: float) -> tuple[ComplexArray, ComplexArray]:
        """In the even half, the screw's impedance [..., current, current] and turns ratios [..., harmonic, current]."""
        half, (harmonics, weights) = self.half, self._harmonics
        tip = half.corrections.tip * self.radius * depth / (depth + self.radius / 4)  # none if it is flush
        angle = np.maximum(harmonics * math.pi * min((depth + tip) / half.b, 1), 1e-9)[:, None]
        spectra = scipy.special.jv(BESSEL_ORDERS, angle) / angle
        products = spectra[:, :, None] * spectra[:, None, :]
        # Far out, only the mean of these oscillating products counts.
        far = harmonics > EXACT_HARMONICS
        products[far] = np.array([[1, -1], [-1, 1]]) / (math.pi * angle[far, :, None] ** 3)
        impedance = (self._impedances * weights) @ products.reshape(len(products), -1)
        ratios = np.sqrt(weights[: half.harmonics] * half.squares / 2 + 0j) * self._mean
        return impedance.reshape(-1, 2, 2), ratios[..., None] * spectra[: half.harmonics]

    def _obstacle(self, depth: float) -> tuple[ComplexArray, ComplexArray]:
        """The `branch` of the odd half, which has no electric field at the screw.

        The screw displaces the magnetic field.
        """
        half = self.half
        height = depth / half.b / (1 + half.corrections.bypass * self.radius / depth)
        impedance = 1 / (math.pi * self.radius**2 * height) + half.echo[..., None]
        return impedance, np.ones_like(impedance)

    @cached_property
    def _harmonics(self) -> tuple[FloatArray, FloatArray]:
        harmonics, weights = _summation_rule(EXACT_HARMONICS, 1e4 * self.half.b / self.radius)
        return np.append(0, harmonics), np.append(1, 2 * weights)

    @cached_property
    def _argument(self) -> ComplexArray:
        """The radius times the decay away from the axis, for each harmonic that reaches the slit's edges."""
        return self.half.decay(np.zeros(1))[..., 0] * self.radius

    @cached_property
    def _mean(self) -> ComplexArray:
        """A field's mean on the tube, over its value on the axis."""
        return np.asarray(scipy.special.iv(0, self._argument))

    @cached_property
    def _impedances(self) -> ComplexArray:
        """[frequency, harmonic]: the tube's field on itself. The higher harmonics see free space."""
        half, special = self.half, scipy.special
        across = np.arange(1.0, 64, 2, dtype=np.float64) * math.pi
        # An endless stub's field near the axis, less that of free space, and then what the mouth sends back.
        walls = np.sum(1 / (half.width * half.decay(across / half.width)) - 1 / across, axis=-1)
        walls += (np.log(half.width * self._argument / (math.pi * self.radius)) + np.euler_gamma) / (
            2 * math.pi
        )
        walls += half.echo / 2
        near = self._mean * special.kv(0, self._argument) / (2 * math.pi) + self._mean**2 * walls
        squares = half.k[:, None] ** 2 - (self._harmonics[0] * math.pi / half.b) ** 2
        argument = np.sqrt(np.abs(squares[:, half.harmonics :])) * self.radius
        free = special.i0e(argument) * special.k0e(argument) / (2 * math.pi)
        return np.asarray(squares * np.concatenate([near, free], axis=1))
