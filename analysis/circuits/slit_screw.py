"""A screw in the middle of a slit, as a branch of that slit's network. Lengths are in units of the guide's width."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # loads its parts when they are first used

from emverify.analysis.circuits.slit_network import LINE_HARMONICS, Half, series
from emverify.geometry.arrays import ComplexArray, FloatArray

# The screw is a tube with two basis currents, which fall to its tip as a square root. Their spectra are J(x)/x.
BESSEL_ORDERS = np.array([1, 3])
EXACT_HARMONICS = 64


@dataclass(frozen=True, eq=False)
class HalfWithScrew:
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
        harmonics, weights = series(EXACT_HARMONICS, 1e4 * self.half.b / self.radius)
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
