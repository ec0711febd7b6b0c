"""The frequency sweep for the equation K - k^2 M: moment matching on a block Krylov space, with deflation.

The basis starts as the fields of all port modes, and grows by (K - k0^2 M)^-1 M. Each step extends it only in the
directions that the band's solutions depend on most, so a weak mode costs one solve.
"""

from collections.abc import Callable

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.linalg.matrix_functions import principal_directions
from emverify.solvers.fem.ports.terminations import Terminations
from emverify.solvers.fem.sweep.projection import AdaptiveSweep
from emverify.solvers.fem.sweep.reduced_model import ReducedModel

LEAST_NEW = 1e-11  # a field with a smaller fraction outside the basis adds only rounding noise


class KrylovSweep(AdaptiveSweep):
    def start(self, modes: FloatArray, fields: FloatArray) -> None:
        for mode in modes:
            self.basis.add(mode[None], LEAST_NEW)
        # The directions in the basis that have not been extended yet. Extending an eigenmode only gives it back.
        self.frontier = np.zeros((len(self.basis.rows), 0))
        self._extend(fields)

    def _extend(self, fields: FloatArray) -> None:
        size = self.basis.size
        for field in fields:  # one by one, since a block would lose the small differences between them
            self.basis.add(field[None], LEAST_NEW)
        self.frontier = np.hstack([self.frontier, np.eye(len(self.frontier))[:, size : self.basis.size]])

    def assess(
        self, model: ReducedModel, resonators: FloatArray, amplitudes: ComplexArray, ends: Terminations
    ) -> tuple[float, Callable[[], None]]:
        # The residual is k^2 - k0^2 times the solution's part in the frontier, and the error in S is its square.
        size, detuning = self.basis.size, ends.media.square(ends.frequency) - self.centre
        residual = (self.frontier[:size].T @ resonators) @ amplitudes * detuning[:, None, None]

        def grow() -> None:
            directions, weights = principal_directions(np.hstack(list(residual)))
            taken = int((weights >= Solving.KRYLOV_DEFLATION * weights[0]).sum())
            chosen, self.frontier = np.hsplit(self.frontier @ directions, [taken])
            self._extend(self.solve(chosen[:size].T @ self.basis.times_mass[:size]))

        return 2 * float((np.abs(residual) ** 2).sum(axis=1).max()) / self.centre, grow

    def has_converged(self, error: float, earlier_error: float) -> bool:
        return max(error, earlier_error) < Solving.KRYLOV_TOLERANCE or error == 0
