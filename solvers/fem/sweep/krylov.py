"""The reduced model of one symmetry class, from one factorisation at mid-band.

The basis starts as the fields of all port modes, and grows by (K - k0^2 M)^-1 M. That is a block Krylov space,
but each step extends it only in the directions that the band's solutions lean on, so weak modes cost one solve.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray
from emverify.solvers.errors import SolverError
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.ports.terminations import Ends
from emverify.solvers.fem.sweep.lanczos import eigenmodes
from emverify.solvers.fem.sweep.poles import find_poles
from emverify.solvers.fem.sweep.reduced_model import Reduced
from emverify.solvers.fem.sweep.shift_invert import Inverses

TEST_POINTS = 33
TOLERANCE = 3e-6  # on the estimated error in S, which two models in a row must meet
STEP_SHARE = 0.2  # a step takes each direction that matters at least this much of the most
MOST_RESIDUAL = 1e-5
SHIFTS = (1.0, 1.013, 0.971)  # of k0 squared; it may hit a resonance, or a pivot near zero


@dataclass(frozen=True)
class Sweep:
    model: Reduced
    earlier: Reduced  # before the last step
    residual_error: float  # the error in S that the last residual suggests
    rounding: FloatArray  # how far each eigenvalue may be off, from the rounding of K
    fields: FloatArray  # [resonator, unknown]
    amplitudes: ComplexArray  # of the fields that matter: [resonator, solution or resonance]

    @classmethod
    def of(
        cls,
        equations: Equations,
        model: Reduced,
        earlier: Reduced,
        error: float,
        fields: FloatArray,
        solutions: ComplexArray,
        shapes: ComplexArray,
    ) -> Self:
        """`solutions` are [test point, resonator, port], and the narrow resonances' `shapes` [pole, resonator]."""
        amplitudes = np.hstack([*solutions, shapes.T])
        sizes = np.einsum("ru,ru,u->r", fields, fields, equations.matrices[0].diagonal)
        return cls(model, earlier, error, np.finfo(float).eps * sizes, fields, amplitudes)


class _Basis:
    """Rows that are orthonormal in M, and K between them."""

    def __init__(self, equations: Equations, most: int) -> None:
        self.stiffness, self.mass = equations.matrices
        self.rows, self.weighted = np.empty((2, most, equations.space.ndof))
        self.projected, self.size = np.zeros((most, most)), 0
        self.frontier = np.zeros((most, 0))  # the directions that have not yet been extended

    def add(self, field: FloatArray) -> None:
        size, removed = self.size, 0.0
        for _ in range(2):
            shares = self.weighted[:size] @ field
            field, removed = field - shares @ self.rows[:size], removed + shares @ shares
        weighted = self.mass(field)
        square = field @ weighted
        if size == len(self.rows) or square <= 1e-22 * removed or not square > 0:
            return
        self.rows[size], self.weighted[size] = field / np.sqrt(square), weighted / np.sqrt(square)
        self.projected[size, : size + 1] = self.rows[: size + 1] @ self.stiffness(self.rows[size])
        self.frontier = np.column_stack([self.frontier, np.arange(len(self.rows)) == size])
        self.size += 1

    def reduce(self, loads: FloatArray) -> tuple[Reduced, FloatArray]:
        """The model, and its resonators as columns in this basis."""
        eigenvalues, resonators = np.linalg.eigh(self.projected[: self.size, : self.size], "L")
        touched = np.flatnonzero(loads.any(axis=0))
        coupling = self.rows[: self.size, touched] @ loads[:, touched].T
        return Reduced(eigenvalues, resonators.T @ coupling), resonators


def sweep(
    equations: Equations,
    inverses: Inverses,
    free: BoolArray,
    ends_at: Callable[[FloatArray], Ends],
    loads: FloatArray,
    band: tuple[float, float],
    window: tuple[float, float],
    most: int,
) -> Sweep:
    """It has every resonance in the `window`, which holds the band. `most` limits the rest of the basis."""
    media, even = equations.media, np.linspace(*band, TEST_POINTS)
    centre, solve, fields = factored(equations, inverses, free, loads, band)
    modes = eigenmodes(equations, solve, centre, free, window)
    most += len(modes)
    basis = _Basis(equations, most)
    for field in modes:
        basis.add(field)
    basis.frontier = basis.frontier[:, :0]  # extending an eigenmode only gives it back
    for field in fields:
        basis.add(field)
    del modes, fields, field

    earlier, earlier_error, ends, has_poles = None, np.inf, ends_at(even), False
    while True:
        model, resonators = basis.reduce(loads)
        amplitudes, points = model.solve(ends)[1], media.square(ends.frequency)
        # The residual is (k^2 - k0^2) times the solution's share in the frontier, and S's error is its square.
        residual = (
            (basis.frontier[: basis.size].T @ resonators) @ amplitudes * (points - centre)[:, None, None]
        )
        error = 2 * float((np.abs(residual) ** 2).sum(axis=1).max()) / centre
        is_done = max(error, earlier_error) < TOLERANCE or error == 0 or basis.size == most
        if is_done and not has_poles:
            # A narrow resonance may lie between the test points.
            poles = find_poles(model, ends_at, band).narrow_within(window)
            ends, has_poles = ends_at(np.concatenate([even, poles.coupled.frequency.real])), True
            continue
        if is_done:
            fields = resonators.T @ basis.rows[: basis.size]
            return Sweep.of(equations, model, earlier or model, error, fields, amplitudes, poles.shapes)
        earlier, earlier_error, has_poles = model, error, False
        directions, weights = main_directions(np.hstack(list(residual)))
        taken = int((weights >= STEP_SHARE * weights[0]).sum())
        frontier = basis.frontier @ directions
        basis.frontier = frontier[:, taken:]
        for field in solve(frontier[: basis.size, :taken].T @ basis.weighted[: basis.size]):
            basis.add(field)


def main_directions(columns: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """Real orthonormal columns that span these, and their falling weights."""
    directions, weights, _ = np.linalg.svd(np.hstack([columns.real, columns.imag]))
    return directions, weights


def factored(
    equations: Equations, inverses: Inverses, free: BoolArray, loads: FloatArray, band: tuple[float, float]
) -> tuple[float, Callable[[FloatArray], FloatArray], FloatArray]:
    """The k0 squared that was taken, the inverse there, and the loads' fields."""
    stiffness, mass = equations.matrices
    centre = max(float(equations.media.square(np.array(band)).real.mean()), equations.media.least_square)
    for shift in SHIFTS:
        solve = inverses.of(free, shift * centre)
        fields = solve(loads)
        weighted = mass(fields[0])
        left = loads[:1] - stiffness(fields[0]) + shift * centre * weighted
        if equations.stand_in:
            left -= equations.stand_in(fields[0])
        # The residual is measured by the field that it would add, which does not depend on the unknowns' scales.
        (change,) = solve(left)
        residual = np.sqrt(abs(change @ mass(change) / (fields[0] @ weighted)))
        if residual < MOST_RESIDUAL:
            return shift * centre, solve, fields
        del solve
    raise SolverError(
        f"The finite-element equations could be solved only to {residual:.1g}. "
        "Look for a feature that is far too small for this band."
    )
