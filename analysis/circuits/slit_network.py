"""One slit, as a network between the modes of a guide. Lengths are in units of the guide's width.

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

from emverify.geometry.arrays import ComplexArray, FloatArray

STUB_MODES = np.arange(1, 7)
# The stub modes' values at the screw. The last non-zero one is halved, which speeds up an alternating series.
AT_SCREW = np.array([1, 0, -1, 0, 0.5, 0])
FACING_BACK = (-1.0) ** (STUB_MODES + 1)  # the stub modes' signs, seen from the slit's other edge
MOST_HARMONICS = 6  # higher harmonics die out between the screw and the slit's edges
LONGEST_DECAY = 12.0  # a harmonic that loses this many nepers over the slit's width is left out
# The modes that reach from slit to slit: TEm0 and the hybrid m1 modes, for these m.
LINE_MODES, LINE_HARMONICS = np.arange(1, 7), 2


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
        modes, weights = series(12, 2000 / min(self.width, 1))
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


def series(exact: int, last: float) -> tuple[FloatArray, FloatArray]:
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
