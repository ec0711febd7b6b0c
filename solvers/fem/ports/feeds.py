"""An aperture's own modes as a transmission line: dV/dz = -series I, and dI/dz = -shunt V.

Currents are multiplied by j omega mu, so that the power is Im(V^H I). A line's current is that in its strip, and
its voltage is what gives the mode's power with it. Arrays begin with the frequency.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.feed_modes import feed_section
from emverify.geometry.model import WaveguidePort
from emverify.solvers.fem.domain.media import Media, permittivity_of
from emverify.solvers.fem.linalg.matrix_functions import square_root


@dataclass(frozen=True)
class Feed:
    series: ComplexArray
    shunt: ComplexArray
    mix: ComplexArray  # of the aperture's loads, for a unit current in each port: [frequency, load, port]
    # By destination, the power lost per length, as forms of the current and of the voltage: [frequency, 2, ...].
    waste: dict[str, ComplexArray]
    # If the arm's end absorbs, what the loads measure of a unit voltage on each port.
    trace: ComplexArray | None = None

    @cached_property
    def gamma(self) -> ComplexArray:
        """A wave's voltages fall as exp(-gamma z)."""
        return square_root(self.series @ self.shunt)

    @cached_property
    def admittance(self) -> ComplexArray:
        return np.asarray(np.linalg.solve(self.series, self.gamma), complex)

    @cached_property
    def root(self) -> ComplexArray:
        """The currents of a unit wave."""
        return square_root(self.admittance)

    @property
    def carried(self) -> ComplexArray:
        """The power is Im(V^H carried I). It is the unit matrix unless loss varies the modes' phase over the face."""
        if self.trace is None:
            return np.ones_like(self.series) * np.eye(self.series.shape[1])
        return self.trace.conj().mT @ self.mix

    @cached_property
    def others(self) -> ComplexArray:
        """From what the loads measure of a field at an absorbing end, to the same with the own modes taken out."""
        assert self.trace is not None
        own = self.trace @ np.linalg.solve(self.mix.mT @ self.trace, self.mix.mT)
        return np.asarray(np.eye(self.mix.shape[1]) - own)

    def closing(self, wavenumber: FloatArray) -> ComplexArray:
        """The admittance among the loads. It matches the own modes, and takes the end's absorber off them."""
        matched = self.mix @ self.admittance @ self.mix.mT
        if self.trace is None:
            return matched
        spared = self.others.mT @ self.others - np.eye(self.mix.shape[1])
        return np.asarray(matched + 1j * wavenumber[:, None, None] * spared)


def guide_feed(media: Media, port: WaveguidePort, frequency: FloatArray) -> Feed:
    """TE10, with its walls' impedance to first order. Its load has a unit norm."""
    layout = media.layout
    a, b = (port.aperture.size(axis) / layout.unit for axis in (port.broad_axis, port.e_axis))
    square = media.square(frequency, permittivity_of(feed_section(layout.model, port).densest))
    depth, cutoff = media.depth(frequency), 0 if layout.is_e_plane else math.pi / a
    series, walls = 1 + 2 * depth / b, cutoff**2 / (1 + 2 * depth / b + 4 * depth / a)
    waste = {"metal": (-series.imag, walls.imag), "dielectric": (0 * frequency, -square.imag)}
    return Feed(
        series[:, None, None],
        (walls - square)[:, None, None],
        np.ones((len(frequency), 1, 1), complex),
        {name: np.stack(pair, axis=1)[..., None, None].astype(complex) for name, pair in waste.items()},
    )


@dataclass(frozen=True)
class LineTable:
    """A line's `Feed` as Chebyshev series in the frequency's logarithm, with the terms first.

    `shunt`, and the voltage's share of `waste`, are divided by a vacuum's k squared. A static line has one term.
    """

    span: FloatArray  # in hertz
    series: ComplexArray
    shunt: ComplexArray
    mix: ComplexArray
    waste: dict[str, ComplexArray] = field(default_factory=dict)
    trace: ComplexArray | None = None
    error: float = 0.0  # of the series, as a share of their values
    next_cutoff: float = math.inf  # a vacuum's k at which the next mode travels, if the end absorbs

    def at(self, media: Media, frequency: FloatArray) -> Feed:
        low, high = np.log(self.span)
        place = np.clip((2 * np.log(frequency) - low - high) / (high - low), -1, 1)
        shapes = np.polynomial.chebyshev.chebvander(place, len(self.series) - 1)
        square = media.wavenumber(frequency)[:, None, None] ** 2

        def summed(terms: ComplexArray) -> ComplexArray:
            return np.asarray(np.tensordot(shapes, terms, 1), complex)

        scales = np.stack([np.ones_like(square), square], axis=1)
        return Feed(
            summed(self.series),
            summed(self.shunt) * square,
            summed(self.mix),
            {name: summed(terms) * scales for name, terms in self.waste.items()},
            None if self.trace is None else summed(self.trace),
        )
