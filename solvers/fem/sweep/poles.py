"""The poles of a reduced model whose ports are matched: its resonances, their widths and their fields.

The ports' admittances depend on the frequency, so the eigenproblem is nonlinear. It is solved with those at
mid-band, and each narrow pole is then refined with the admittances at its own frequency.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.ports.terminations import Terminations
from emverify.solvers.fem.sweep.reduced_model import ReducedModel
from emverify.solvers.resonance import LEAST_WIDTH

MOST_ITERATIONS = 20


class Poles(NamedTuple):
    frequency: ComplexArray  # in hertz; the imaginary part is the half-width
    port_width: FloatArray  # the part of that half-width which is due to the ports' own modes
    shapes: ComplexArray  # the modes' fields, as [pole, resonator]
    is_narrow: BoolArray

    def _chosen(self, mask: BoolArray) -> Poles:
        return Poles._make(each[mask] for each in self)

    def within(self, span: tuple[float, float]) -> Poles:
        return self._chosen((span[0] < self.frequency.real) & (self.frequency.real < span[1]))

    def narrow_within(self, span: tuple[float, float]) -> Poles:
        return self._chosen(self.is_narrow).within(span)

    def confirmed_by(self, earlier: Poles) -> Poles:
        """Drop the spurious narrow poles that a Galerkin projection can have.

        Those jump when the basis grows. A true pole's mode was in the basis from the start, so it stays in place.
        """
        moved = np.abs(self.frequency[:, None] - earlier.frequency).min(axis=1, initial=np.inf)
        return self._chosen(~self.is_narrow | (moved < Solving.MOST_POLE_DRIFT * self.frequency.real))

    @property
    def coupled(self) -> Poles:
        return self._chosen(self.port_width > LEAST_WIDTH * self.frequency.real)


def find_poles(
    model: ReducedModel, ends_at: Callable[[FloatArray], Terminations], band: tuple[float, float]
) -> Poles:
    """The poles in the band, and within at least the band's width to each side of it."""
    media = ends_at(np.array(band)).media
    low, high = media.square(np.array(band)).real

    def matched_at(square: float) -> tuple[Terminations, ComplexArray]:
        """The ends at this k squared, and the matrix whose eigenvalues are the poles' k squared."""
        ends = ends_at(media.frequency(np.array([max(square, low / 4)], complex)).real)
        return ends, model.matrix(ends)[0] + media.square(ends.frequency) * np.eye(len(model.eigenvalues))

    middle, matrix = matched_at((low + high) / 2)
    squares, shapes = np.linalg.eig(matrix)
    reach = max(high - low, 0.25 * (high + media.across**2))
    is_near = (squares.real > max(low - reach, low / 2)) & (squares.real < high + reach)
    squares, shapes = squares[is_near], shapes.T[is_near]
    widest = max(high - low, 0.02 * high) / 10
    is_narrow = np.abs(squares.imag) < np.minimum(
        widest, squares.real / Solving.LEAST_DAMPED_Q if model.terms else widest
    )
    leaks = np.zeros(len(squares))
    for n in range(len(squares)):
        ends = middle
        if is_narrow[n]:
            squares[n], shapes[n], ends = _refined(matched_at, squares[n], shapes[n])
        leaks[n] = _leak(ends, model.coupling.T @ shapes[n]) / abs(shapes[n] @ shapes[n])
    frequency = media.frequency(squares)
    return Poles(frequency, frequency.real * leaks / np.abs(squares + media.across**2) / 2, shapes, is_narrow)


def _refined(
    matched_at: Callable[[float], tuple[Terminations, ComplexArray]], pole: complex, shape: ComplexArray
) -> tuple[complex, ComplexArray, Terminations]:
    """Rayleigh quotient iteration, with secant steps in the frequency at which the ports are matched."""
    square, before = pole.real, None
    for _ in range(MOST_ITERATIONS):
        ends, matrix = matched_at(square)
        for _ in range(2):
            quotient = shape @ matrix @ shape / (shape @ shape)
            shifted = matrix - quotient * (1 + 1e-12) * np.eye(len(shape))  # never exactly singular
            shape = np.asarray(np.linalg.solve(shifted, shape), complex)
            shape /= np.linalg.norm(shape)
        # This form of the imaginary part keeps its digits however small it is.
        pole = complex(
            (shape @ matrix @ shape / (shape @ shape)).real, (shape.conj() @ matrix.imag @ shape).real
        )
        miss = pole.real - square
        if abs(miss) < max(abs(pole.imag) / 100, 1e-14 * abs(square)):
            break
        slope = (miss - before[1]) / (square - before[0]) if before else -1.0
        square, before = square - miss / min(slope, -0.5), (square, miss)
    return pole, shape, ends


def _leak(ends: Terminations, voltages: ComplexArray) -> float:
    """The power that the ports' own modes carry away from a field that has these voltages on the loads."""
    own = (
        (aperture.feed.admittance[0], aperture.feed.mix[0].T @ voltages[aperture.loads])
        for aperture in ends.apertures
    )
    return float(sum(abs((voltage.conj() @ admittance @ voltage).imag) for admittance, voltage in own))
