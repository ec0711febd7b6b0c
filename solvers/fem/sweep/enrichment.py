"""The frequency sweep for an equation with further terms: a reduced basis, enriched by preconditioned residuals.

The factors are those of a real equation near the true one, so they turn a residual into much of what the field still
lacks. Each step does so for a few random combinations of the band's residuals, which also norms their size.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.ports.terminations import Terminations
from emverify.solvers.fem.sweep.projection import AdaptiveSweep
from emverify.solvers.fem.sweep.reduced_model import ReducedModel


class EnrichmentSweep(AdaptiveSweep):
    def test_frequencies(self, low: float, high: float) -> FloatArray:
        """Evenly spaced ones alone would be too few at the foot of a wide band."""
        geometric = np.geomspace(low, high, 2 + int(2 * np.log(high / low)))
        return np.union1d(super().test_frequencies(low, high), geometric)

    def first_loads(self, loads: FloatArray) -> FloatArray:
        """One for each port, at mid-band."""
        drive = self.test_ends.drive
        return np.asarray((drive[len(drive) // 2].T @ loads).real)

    def start(self, modes: FloatArray, fields: FloatArray) -> None:
        self.basis.add(np.vstack([modes, fields]))
        self.random, self.count = np.random.default_rng(0), Solving.FEWEST_RESIDUALS

    def assess(
        self, model: ReducedModel, resonators: FloatArray, amplitudes: ComplexArray, ends: Terminations
    ) -> tuple[float, Callable[[], None]]:
        basis, centre, rows = self.basis, self.centre, slice(self.basis.size)
        # Below the factors' frequency, a residual that is a gradient stands for a larger field than they show.
        weights = np.sqrt(np.maximum(centre / np.abs(ends.media.square(ends.frequency)), 1))[:, None]
        mixes = (
            self.random.standard_normal((self.count, *amplitudes.shape[::2], 2)) @ np.array([1, 1j]) * weights
        )
        residuals = -self._applied(ends, resonators @ amplitudes, mixes)
        currents = ends.drive - ends.currents(model.coupling.T @ amplitudes)
        residuals[:, self.loaded] += np.tensordot(mixes, currents, ([1, 2], [0, 2])).real @ self.loads
        lacking = self.solve(residuals * self.free)
        # The energies, in the norm of K + k0^2 M, of what the basis cannot fit. The error in S is twice that.
        fitted = lacking @ basis.times_stiffness[rows].T + centre * lacking @ basis.times_mass[rows].T
        fitted = fitted @ resonators / np.sqrt(np.abs(model.eigenvalues) + centre)
        energies = lacking @ residuals.T + 2 * centre * basis.mass.gram(lacking) - fitted @ fitted.T
        if self.equations.real_absorber is not None:
            energies -= self.equations.real_absorber.gram(lacking)

        def grow() -> None:
            squares, directions = eigh(energies + energies.T)
            taken = directions[:, squares >= Solving.ENRICHMENT_DEFLATION**2 * squares[-1]][:, ::-1]
            basis.add(taken.T @ lacking)
            self.count = int(np.clip(taken.shape[1] + 4, Solving.FEWEST_RESIDUALS, Solving.MOST_RESIDUALS))

        return 2 * abs(float(np.trace(energies))) / self.count, grow

    def has_converged(self, error: float, earlier_error: float) -> bool:
        is_open = self.simulation.model.open_sides
        tolerance = Solving.OPEN_TOLERANCE if is_open else Solving.ENRICHMENT_TOLERANCE
        return max(error, earlier_error / 2) < tolerance

    def _applied(self, ends: Terminations, solutions: ComplexArray, mixes: ComplexArray) -> FloatArray:
        """The real parts of some combinations, [mix, frequency, port], of the matrix times its solutions."""

        def mixed(factor: ComplexArray, products: FloatArray) -> FloatArray:
            weights = np.tensordot(mixes * factor[:, None], solutions, ([1, 2], [0, 2])).real
            return np.asarray(weights @ products[: self.basis.size])

        basis, square = self.basis, ends.media.square(ends.frequency)
        total = mixed(np.ones_like(square), basis.times_stiffness) - mixed(square, basis.times_mass)
        for name, factor in ends.media.factors(ends.frequency).items():
            total[:, basis.terms[name].unknowns] += mixed(factor, basis.times_term[name])
        return total
