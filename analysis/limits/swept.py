"""One solved part: S at any frequency, and the poles and residues of its sharp resonances."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from emverify.analysis.limits.limit import Limit, Roles
from emverify.analysis.limits.quantities import evaluate
from emverify.analysis.limits.tightest import with_least
from emverify.analysis.limits.verdict import margin
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.sampling import resolve

LEAST_Q = 12  # a broader resonance is part of the smooth background
BEYOND_BAND = 0.1  # as a fraction of the frequency; a solver's S is not trusted further out
# Residues are fitted at FIT_POINTS frequencies within FIT_REACH half-widths of each pole, along with a Chebyshev
# polynomial of FIT_DEGREE for the background.
FIT_REACH, FIT_POINTS, FIT_DEGREE = 3, 17, 5
REFINEMENTS = 3  # Gauss-Newton steps on the poles


class Swept:
    """`s_at` gives [frequency, layer, to, from]. The first layer is S, and any second is the circuit model's S.

    `poles` are complex frequencies in hertz. With `are_exact`, they are good enough to fit residues to.
    """

    def __init__(
        self,
        s_at: Callable[[FloatArray], ComplexArray],
        band: tuple[float, float],
        poles: ComplexArray,
        are_exact: bool,
    ) -> None:
        self._s_at, self._band, self._are_exact = s_at, band, are_exact
        self._poles = poles.real + 1j * np.abs(poles.imag)
        self._known = cache(lambda frequency: s_at(np.frombuffer(frequency)))
        self.resolved = cache(self._resolved)

    def s_at(self, frequency: FloatArray) -> ComplexArray:
        return self._known(np.asarray(frequency, float).tobytes())

    def _resolved(self, span: tuple[float, float]) -> FloatArray:
        """Frequencies in `span` between which S is nearly straight, as a run chooses them."""
        return resolve(lambda frequency: self._s_at(frequency)[:, 0], span, self._poles)

    def tightest(self, limit: Limit, roles: Roles, span: tuple[float, float]) -> float:
        """The limit's value with the least margin."""

        def values(frequency: FloatArray) -> FloatArray:
            s = self._s_at(frequency[0])
            return evaluate(limit, s[:, 0], np.zeros(()), roles, s[:, -1]).value[None]

        frequency = self.resolved(span)[None]
        if span[1] > span[0]:
            frequency = with_least(lambda at: margin(limit, values(at)), frequency)
        (found,) = values(frequency)
        return float(found[margin(limit, found).argmin()])

    @property
    def poles(self) -> ComplexArray:
        return self._poles_and_residues[0]

    @property
    def residues(self) -> ComplexArray:
        """[pole, to, from]. Near a pole, S is residue / (frequency - pole) plus a smooth background."""
        return self._poles_and_residues[1]

    @cached_property
    def _poles_and_residues(self) -> tuple[ComplexArray, ComplexArray]:
        window = self._band[0] / (1 + BEYOND_BAND), self._band[1] * (1 + BEYOND_BAND)
        poles = np.sort(self._poles if self._are_exact else self._poles[:0])
        poles = poles[(2 * LEAST_Q * poles.imag < poles.real) & (poles.imag > 0)]
        poles = poles[(poles.real > window[0]) & (poles.real < window[1])]
        ports = self.s_at(np.array(self._band[:1])).shape[-1]
        residues = np.zeros((len(poles), ports, ports), complex)
        for group in _overlapping(poles):
            around = np.linspace(-FIT_REACH, FIT_REACH, FIT_POINTS)
            frequency = (poles.real[group, None] + poles.imag[group, None] * around).ravel()
            frequency = frequency[(frequency >= window[0]) & (frequency <= window[1])]
            with np.errstate(all="ignore"):  # the window may reach below a guide's cutoff
                s = self._s_at(frequency)[:, 0]
            is_finite = np.isfinite(s).all(axis=(1, 2))
            if is_finite.any():
                poles[group], residues[group] = _fitted(frequency[is_finite], s[is_finite], poles[group])
        return poles, residues


def _overlapping(poles: ComplexArray) -> list[list[int]]:
    """The poles' indices, in groups that lie too close together to be fitted apart."""
    groups: list[list[int]] = []
    end = -np.inf
    for number in np.argsort(poles.real - FIT_REACH * poles.imag).tolist():
        reach = FIT_REACH * poles[number].imag
        if poles[number].real - reach > end:
            groups.append([])
        groups[-1].append(number)
        end = max(end, poles[number].real + reach)
    return groups


def _fitted(frequency: FloatArray, s: ComplexArray, poles: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The poles, improved by Gauss-Newton steps, and their residues by least squares."""
    scaled = np.interp(frequency, [frequency.min(), frequency.max()], [-1, 1])
    smooth, values, count = chebvander(scaled, FIT_DEGREE), s.reshape(len(s), -1), len(poles)
    for _ in range(REFINEMENTS):
        shapes = poles.imag / (frequency[:, None] - poles)
        found = np.linalg.lstsq(np.hstack([shapes, shapes**2, smooth]), values)[0]
        # A pole that is off by d adds the square of its own shape, times d over its half-width.
        own, squared = found[:count], found[count : 2 * count]
        step = (own.conj() * squared).sum(axis=1) / ((np.abs(own) ** 2).sum(axis=1) + 1e-6)
        poles = poles + poles.imag * step / np.maximum(1, 3 * np.abs(step))
    shapes = poles.imag / (frequency[:, None] - poles)
    diameters = np.linalg.lstsq(np.hstack([shapes, smooth]), values)[0][:count]
    return poles, (diameters * poles.imag[:, None]).reshape(count, *s.shape[1:])
