"""A port's feed as a multiconductor transmission line: dV/dz = -series I and dI/dz = -shunt V.

These are the telegrapher's equations, in the power-current definition: I is the current in a strip, and V is what
gives the mode's power with it. Currents are multiplied by j omega mu, so that the power is Im(V^H I). The first index
of each array is the frequency.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.domain.arms import MeshedArm
from emverify.solvers.fem.domain.media import Media
from emverify.solvers.fem.linalg.matrix_functions import square_root


@dataclass(frozen=True)
class FeedLine:
    series: ComplexArray
    shunt: ComplexArray
    mix: ComplexArray  # the weights of the loads for a unit current in each port: [frequency, load, port]
    # By destination, the loss per length as quadratic forms of I and of V: [frequency, I or V, port, port].
    loss: dict[str, ComplexArray]
    # If the arm's end absorbs, the projection onto the loads of a unit voltage on each port.
    trace: ComplexArray | None = None

    @cached_property
    def gamma(self) -> ComplexArray:
        """The propagation matrix: a wave's voltages fall as exp(-gamma z)."""
        return square_root(self.series @ self.shunt)

    @cached_property
    def admittance(self) -> ComplexArray:
        return np.asarray(np.linalg.solve(self.series, self.gamma), complex)

    @cached_property
    def root(self) -> ComplexArray:
        """The square root of the admittance, which gives the currents of a unit wave."""
        return square_root(self.admittance)

    @property
    def carried(self) -> ComplexArray:
        """The power is Im(V^H carried I). It is the unit matrix unless loss varies the modes' phase over the face."""
        if self.trace is None:
            return np.ones_like(self.series) * np.eye(self.series.shape[1])
        return self.trace.conj().mT @ self.mix

    @cached_property
    def others(self) -> ComplexArray:
        """The projector that removes the line's own modes from a field's loads at an absorbing end."""
        assert self.trace is not None
        own = self.trace @ np.linalg.solve(self.mix.mT @ self.trace, self.mix.mT)
        return np.asarray(np.eye(self.mix.shape[1]) - own)

    def closing(self, wavenumber: FloatArray) -> ComplexArray:
        """The terminating admittance among the loads. It matches the own modes, and exempts them from the absorber."""
        matched = self.mix @ self.admittance @ self.mix.mT
        if self.trace is None:
            return matched
        spared = self.others.mT @ self.others - np.eye(self.mix.shape[1])
        return np.asarray(matched + 1j * wavenumber[:, None, None] * spared)


def guide_feed(media: Media, arm: MeshedArm, frequency: FloatArray) -> FeedLine:
    """TE10 in a rectangular guide, with its walls' impedance to first order. Its load has a unit norm."""
    domain = media.domain
    assert arm.port.rectangle
    a, b = (side / domain.unit for side in arm.port.rectangle[:2])
    square = media.square(frequency, arm.fill.permittivity)
    depth, cutoff = media.depth(frequency), 0 if domain.is_e_plane else math.pi / a
    series, walls = 1 + 2 * depth / b, cutoff**2 / (1 + 2 * depth / b + 4 * depth / a)
    loss = {"metal": (-series.imag, walls.imag), "dielectric": (0 * frequency, -square.imag)}
    return FeedLine(
        series[:, None, None],
        (walls - square)[:, None, None],
        np.ones((len(frequency), 1, 1), complex),
        {name: np.stack(pair, axis=1)[..., None, None].astype(complex) for name, pair in loss.items()},
    )


@dataclass(frozen=True)
class LineTable:
    """A `FeedLine` as Chebyshev series in the frequency's logarithm. The first index counts the series' terms.

    `shunt`, and the form of V in `loss`, are divided by a vacuum's k^2. A TEM line has one term.
    """

    span: FloatArray  # in hertz
    series: ComplexArray
    shunt: ComplexArray
    mix: ComplexArray
    loss: dict[str, ComplexArray] = field(default_factory=dict)
    trace: ComplexArray | None = None
    error: float = 0.0  # the relative error of the interpolation
    next_cutoff: float = math.inf  # a vacuum's k at which the next mode travels, if the end absorbs

    def at(self, media: Media, frequency: FloatArray) -> FeedLine:
        low, high = np.log(self.span)
        place = np.clip((2 * np.log(frequency) - low - high) / (high - low), -1, 1)
        shapes = np.polynomial.chebyshev.chebvander(place, len(self.series) - 1)
        square = media.wavenumber(frequency)[:, None, None] ** 2

        def summed(terms: ComplexArray) -> ComplexArray:
            return np.asarray(np.tensordot(shapes, terms, 1), complex)

        scales = np.stack([np.ones_like(square), square], axis=1)
        return FeedLine(
            summed(self.series),
            summed(self.shunt) * square,
            summed(self.mix),
            {name: summed(terms) * scales for name, terms in self.loss.items()},
            None if self.trace is None else summed(self.trace),
        )
