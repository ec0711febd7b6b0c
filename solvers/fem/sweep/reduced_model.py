"""The reduced-order model of one symmetry class: a few resonators that are coupled to the ports' modes.

A resonator is an eigenvector of the projected K and M (a Ritz vector). With magnetic walls at the arms' ends, currents
i in the loads give the voltages B^T (eigenvalues - k^2 + further terms)^-1 B i. `Terminations` then match each mode.
"""

from dataclasses import dataclass, field

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.ports.terminations import Terminations

MOST_ENTRIES = 2**20  # of the dense matrices that are solved at once


@dataclass(frozen=True)
class ReducedModel:
    eigenvalues: FloatArray
    coupling: FloatArray  # B, as [resonator, load]
    terms: dict[str, FloatArray] = field(default_factory=dict)  # the further terms, projected

    def solve(self, ends: Terminations) -> tuple[ComplexArray, ComplexArray]:
        """S at the arms' ends, and the resonators' amplitudes x for each drive, as [frequency, resonator, port].

        The amplitudes are half a unit wave's, so an error e in the field changes Sij by 2 e_i (K - k^2 M) e_j.
        """
        if self.terms:
            amplitudes = np.linalg.solve(self.matrix(ends), self.coupling @ ends.drive)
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

    def matrix(self, ends: Terminations) -> ComplexArray:
        """The system with its ports terminated, as [frequency, resonator, resonator]. It is complex and symmetric."""
        matrix = np.asarray(self.coupling @ ends.currents(self.coupling.T), complex)
        for name, factor in ends.media.factors(ends.frequency).items():
            matrix += factor[:, None, None] * self.terms[name]
        own = np.arange(len(self.eigenvalues))
        matrix[:, own, own] += self.eigenvalues - ends.media.square(ends.frequency)[:, None]
        return matrix
