"""One symmetry class over the whole band, as a few resonators that are coupled to the ports' modes.

With magnetic walls at the arms' ends, currents i in the loads give the voltages G i, where
G = B^T (eigenvalues - k^2 + the media's other terms)^-1 B. The `Ends` then match each mode.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.ends import Ends

POLE_ITERATIONS = 4
LEAST_DAMPED_Q = 100  # where terms absorb, broader resonances are too many to find again one by one
MOST_ENTRIES = 2**20  # of the dense matrices that are solved at once


@dataclass(frozen=True)
class Reduced:
    eigenvalues: FloatArray
    coupling: FloatArray  # B, as [resonator, load]
    terms: dict[str, FloatArray] = field(
        default_factory=dict
    )  # those of `Media.factors`, between the resonators

    def solve(self, ends: Ends) -> tuple[ComplexArray, ComplexArray]:
        """S at the arms' ends, and the resonators' amplitudes x for each drive, as [frequency, resonator, port].

        The amplitudes are half a unit wave's, so an error e in the field changes Sij by 2 e_i (K - k^2 M) e_j.
        """
        if self.terms:
            amplitudes = np.linalg.solve(self._matrix(ends), self.coupling @ ends.drive)
        else:
            square = ends.media.square(ends.frequency)[:, None]
            detuning = self.eigenvalues - square
            response = self.coupling / np.where(detuning == 0, 1e-14 * square, detuning)[..., None]
            loaded = np.eye(self.coupling.shape[1]) + ends.currents(self.coupling.T @ response)
            amplitudes = response @ np.linalg.solve(loaded, ends.drive)
        s = 2 * ends.drive.mT @ (self.coupling.T @ amplitudes) - np.eye(ends.drive.shape[2])
        return np.asarray(s, complex), np.asarray(amplitudes, complex)

    @property
    def chunk(self) -> int:
        """How many frequencies to solve at a time."""
        return max(MOST_ENTRIES // len(self.eigenvalues) ** 2, 1) if self.terms else 256

    def _matrix(self, ends: Ends) -> ComplexArray:
        matrix = np.asarray(self.coupling @ ends.currents(self.coupling.T), complex)
        for name, factor in ends.media.factors(ends.frequency).items():
            matrix += factor[:, None, None] * self.terms[name]
        own = np.arange(len(self.eigenvalues))
        matrix[:, own, own] += self.eigenvalues - ends.media.square(ends.frequency)[:, None]
        return matrix

    def poles(self, ends_at: Callable[[FloatArray], Ends], band: tuple[float, float]) -> ComplexArray:
        """The k squared of the matched part's resonances in the band, and as far again to each side.

        The admittances depend on k. A narrow resonance is found again with those at its own frequency.
        """
        media = ends_at(np.array(band)).media
        low, high = media.square(np.array(band)).real

        def with_admittance_at(square: float) -> ComplexArray:
            ends = ends_at(media.frequency(np.array([max(square, low / 4)], complex)).real)
            return np.asarray(
                np.linalg.eigvals(self._matrix(ends)[0]) + media.square(ends.frequency), complex
            )

        reach = max(high - low, 0.02 * high)
        poles = with_admittance_at((low + high) / 2)
        poles = poles[(poles.real > max(low - reach, low / 2)) & (poles.real < high + reach)]
        found = []
        for pole in poles:
            widest = min(reach / 10, pole.real / LEAST_DAMPED_Q) if self.terms else reach / 10
            for _ in range(POLE_ITERATIONS if abs(pole.imag) < widest else 0):
                every = with_admittance_at(pole.real)
                nearest = every[np.argmin(np.abs(every - pole))]
                moved, pole = abs(nearest - pole), nearest
                if moved < abs(pole.imag) / 10:
                    break
            found.append(pole)
        return np.sort(np.array(found, complex))
