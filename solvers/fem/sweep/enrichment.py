"""The reduced model of one symmetry class, if its equation has more terms than K and M.

The factors are those of a real equation near the true ones, so they turn a residual into much of what the field
still lacks. Each step does so for a few random mixes of the band's residuals, which also measures their size.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.assembly.terms import Term
from emverify.solvers.fem.ports.terminations import Ends
from emverify.solvers.fem.sweep.krylov import TEST_POINTS, Sweep, factored
from emverify.solvers.fem.sweep.lanczos import eigenmodes
from emverify.solvers.fem.sweep.poles import find_poles
from emverify.solvers.fem.sweep.reduced_model import Reduced
from emverify.solvers.fem.sweep.shift_invert import Inverses

# On the errors in S, summed over the test points. An open side's own error is far larger than either.
TOLERANCE, OPEN_TOLERANCE = 2e-5, 5e-4
FEWEST_MIXES, MOST_MIXES = 8, 16
STEP_SHARE = 0.03  # a step takes each direction that matters at least this much of the most


class _Basis:
    """Rows that are orthonormal in M, each matrix times them, and each matrix between them."""

    def __init__(self, equations: Equations, terms: dict[str, Term], most: int) -> None:
        (self.stiffness, self.mass), self.terms = equations.matrices, terms
        self.rows, self.weighted, self.curled = np.empty((3, most, equations.space.ndof))
        self.products = {name: np.empty((most, len(term.unknowns))) for name, term in terms.items()}
        self.projected = {name: np.zeros((most, most)) for name in ("K", *terms)}
        self.size = 0

    def add(self, fields: FloatArray) -> None:
        old = slice(self.size)
        fields = fields[: len(self.rows) - self.size]
        for _ in range(2):
            fields = fields - (fields @ self.weighted[old].T) @ self.rows[old]
        weighted = self.mass(fields)
        for _ in range(2):
            scale = np.einsum("ru,ru->r", fields, weighted) ** -0.5
            squares, mixes = np.linalg.eigh(fields @ weighted.T * scale * scale[:, None])
            mixes = (mixes[:, squares > 1e-8] / np.sqrt(squares[squares > 1e-8])).T * scale
            fields, weighted = mixes @ fields, mixes @ weighted
        new, self.size = slice(self.size, self.size + len(fields)), self.size + len(fields)
        self.rows[new], self.weighted[new], self.curled[new] = fields, weighted, self.stiffness(fields)
        self.projected["K"][new, : self.size] = fields @ self.curled[: self.size].T
        for name, term in self.terms.items():
            self.products[name][new] = term(fields)
            self.projected[name][new, : self.size] = (
                fields[:, term.unknowns] @ self.products[name][: self.size].T
            )

    def reduce(self, loads: FloatArray, touched: BoolArray) -> tuple[Reduced, FloatArray]:
        """The model, and its resonators as columns in this basis."""
        lower = {name: np.tril(each[: self.size, : self.size]) for name, each in self.projected.items()}
        eigenvalues, resonators = np.linalg.eigh(lower.pop("K"), "L")
        terms = {
            name: resonators.T @ (each + np.tril(each, -1).T) @ resonators for name, each in lower.items()
        }
        return Reduced(
            eigenvalues, resonators.T @ (self.rows[: self.size, touched] @ loads.T), terms
        ), resonators

    def applied(self, ends: Ends, solutions: ComplexArray, mixes: ComplexArray) -> FloatArray:
        """The real parts of some mixes, [mix, frequency, port], of the equation's matrix times its solutions."""

        def mixed(factor: ComplexArray) -> FloatArray:
            return np.asarray(np.tensordot(mixes * factor[:, None], solutions, ([1, 2], [0, 2])).real)

        square = ends.media.square(ends.frequency)
        total = (
            mixed(np.ones_like(square)) @ self.curled[: self.size]
            - mixed(square) @ self.weighted[: self.size]
        )
        for name, factor in ends.media.factors(ends.frequency).items():
            total[:, self.terms[name].unknowns] += mixed(factor) @ self.products[name][: self.size]
        return np.asarray(total)


def enriched_sweep(
    equations: Equations,
    terms: dict[str, Term],
    inverses: Inverses,
    free: BoolArray,
    ends_at: Callable[[FloatArray], Ends],
    loads: FloatArray,
    band: tuple[float, float],
    window: tuple[float, float],
    most: int,
) -> Sweep:
    """It has every resonance in the `window`, which holds the band. `most` limits the rest of the basis."""
    media, random = equations.media, np.random.default_rng(0)
    even = np.union1d(
        np.linspace(*band, TEST_POINTS), np.geomspace(*band, 2 + int(2 * np.log(band[1] / band[0])))
    )
    ends, touched = ends_at(even), np.asarray(loads.any(axis=0))
    first = ends.drive[len(even) // 2].T @ loads[: ends.drive.shape[1]]
    centre, solve, fields = factored(equations, inverses, free, first.real, band)
    modes = eigenmodes(equations, solve, centre, free, window)
    most += len(modes)
    loads, basis = loads[:, touched], _Basis(equations, terms, most)
    basis.add(np.vstack([modes, fields]))
    del modes
    tolerance = OPEN_TOLERANCE if media.layout.model.open_sides else TOLERANCE

    earlier, earlier_error, count, has_poles = None, np.inf, FEWEST_MIXES, False
    while True:
        model, resonators = basis.reduce(loads, touched)
        amplitudes = model.solve(ends)[1]
        # Below the factors' frequency, a residual that is a gradient stands for a larger field than they show.
        weights = np.sqrt(np.maximum(centre / np.abs(media.square(ends.frequency)), 1))[:, None]
        mixes = random.standard_normal((count, *amplitudes.shape[::2], 2)) @ np.array([1, 1j]) * weights
        residuals = -basis.applied(ends, resonators @ amplitudes, mixes)
        currents = ends.drive - ends.currents(model.coupling.T @ amplitudes)
        residuals[:, touched] += np.tensordot(mixes, currents, ([1, 2], [0, 2])).real @ loads
        lacking = solve(residuals * free)
        # The energies, in K + centre M, of what the basis cannot fit. S's error is twice that.
        fitted = lacking @ basis.curled[: basis.size].T + centre * lacking @ basis.weighted[: basis.size].T
        fitted = fitted @ resonators / np.sqrt(np.abs(model.eigenvalues) + centre)
        energies = lacking @ residuals.T + 2 * centre * basis.mass.gram(lacking) - fitted @ fitted.T
        if equations.stand_in is not None:
            energies -= equations.stand_in.gram(lacking)
        error = 2 * abs(float(np.trace(energies))) / count
        is_done = max(error, earlier_error / 2) < tolerance or basis.size == most
        if is_done and not has_poles:
            # A narrow resonance may lie between the test points.
            poles = find_poles(model, ends_at, band).narrow_within(window)
            ends, has_poles = ends_at(np.concatenate([even, poles.coupled.frequency.real])), True
            if len(ends.frequency) > len(even):
                continue
        if is_done:
            fields = resonators.T @ basis.rows[: basis.size]
            return Sweep.of(equations, model, earlier or model, error, fields, amplitudes, poles.shapes)
        earlier, earlier_error, has_poles = model, error, False
        squares, directions = eigh(energies + energies.T)
        taken = directions[:, squares >= STEP_SHARE**2 * squares[-1]][:, ::-1]
        basis.add(taken.T @ lacking)
        count = int(np.clip(taken.shape[1] + 4, FEWEST_MIXES, MOST_MIXES))
