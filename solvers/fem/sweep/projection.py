"""Model order reduction by Galerkin projection: what the two frequency sweeps have in common.

The matrix K - k0^2 M is factorised once, at mid-band. A basis starts from the eigenmodes near the band and the ports'
fields, and grows until the reduced model's estimated error in S is small at test frequencies and at each narrow pole.
The sweeps differ only in how they estimate that error and grow the basis. `KrylovSweep` needs fewer solves, but holds
only for the equation K - k^2 M. `EnrichmentSweep` takes any further terms.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.assembly.terms import Term
from emverify.solvers.fem.cost import most_vectors
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.ports.terminations import Terminations
from emverify.solvers.fem.simulation import Simulation
from emverify.solvers.fem.sweep.poles import find_poles
from emverify.solvers.fem.sweep.reduced_model import ReducedModel
from emverify.solvers.fem.sweep.shift_invert import Inverses, eigenmodes, factored


@dataclass(frozen=True)
class SweepResult:
    model: ReducedModel
    earlier: ReducedModel  # the model before the basis last grew
    residual_error: float  # the error in S that the last residual suggests
    rounding: FloatArray  # how far each eigenvalue may be off, from the rounding of K
    fields: FloatArray  # [resonator, unknown]
    amplitudes: ComplexArray  # [resonator, field], of the test solutions and of the narrow resonances


class Basis:
    """Up to `most` fields, as rows that are orthonormal in M, and the projection of each matrix onto them."""

    def __init__(self, equations: Equations, terms: dict[str, Term], most: int) -> None:
        (self.stiffness, self.mass), self.terms, self.size = equations.matrices, terms, 0
        # Each matrix times the rows. Only the residuals of an equation with further terms need K's product.
        self.rows, self.times_mass = np.empty((2, most, equations.space.ndof))
        self.times_stiffness = np.empty((most if terms else 0, equations.space.ndof))
        self.times_term = {name: np.empty((most, len(term.unknowns))) for name, term in terms.items()}
        self._projected = {name: np.zeros((most, most)) for name in ("K", *terms)}  # the lower halves

    def add(self, fields: FloatArray, least: float = 0.0) -> None:
        """Orthonormalise by block Gram-Schmidt, twice. A field of which under `least` of the norm is new is dropped."""
        fields = fields[: len(self.rows) - self.size]
        removed = np.zeros(len(fields))
        for _ in range(2):
            overlaps = fields @ self.times_mass[: self.size].T
            fields, removed = fields - overlaps @ self.rows[: self.size], removed + (overlaps**2).sum(axis=1)
        weighted = self.mass(fields)
        is_new = np.einsum("ru,ru->r", fields, weighted) > least**2 * removed
        if not is_new.any():
            return
        fields, weighted = fields[is_new], weighted[is_new]
        for _ in range(2):
            scale = np.einsum("ru,ru->r", fields, weighted) ** -0.5
            squares, mixes = np.linalg.eigh(fields @ weighted.T * scale * scale[:, None])
            mixes = (mixes[:, squares > 1e-8] / np.sqrt(squares[squares > 1e-8])).T * scale
            fields, weighted = np.dot(mixes, fields), np.dot(mixes, weighted)
        new, self.size = slice(self.size, self.size + len(fields)), self.size + len(fields)
        self.rows[new], self.times_mass[new], stiffened = fields, weighted, self.stiffness(fields)
        self._projected["K"][new, : self.size] = stiffened @ self.rows[: self.size].T
        if self.terms:
            self.times_stiffness[new] = stiffened
        for name, term in self.terms.items():
            products = self.times_term[name][: self.size]
            products[new] = term(fields)
            self._projected[name][new, : self.size] = fields[:, term.unknowns] @ products.T

    def reduce(self, loads: FloatArray, loaded: BoolArray) -> tuple[ReducedModel, FloatArray]:
        """The model, and its resonators as columns in this basis. `loads` are given on the `loaded` unknowns."""
        lower = {name: np.tril(each[: self.size, : self.size]) for name, each in self._projected.items()}
        eigenvalues, vectors = np.linalg.eigh(lower.pop("K"), "L")
        terms = {name: vectors.T @ (each + np.tril(each, -1).T) @ vectors for name, each in lower.items()}
        return ReducedModel(
            eigenvalues, vectors.T @ (self.rows[: self.size, loaded] @ loads.T), terms
        ), vectors


class AdaptiveSweep(ABC):
    """Of one symmetry class. `loads` are those of the ports' modes, as [load, unknown]."""

    def __init__(
        self,
        simulation: Simulation,
        equations: Equations,
        terms: dict[str, Term],
        inverses: Inverses,
        ends_at: Callable[[FloatArray], Terminations],
        loads: FloatArray,
    ) -> None:
        self.simulation, self.equations, self.ends_at = simulation, equations, ends_at
        self.test_ends = ends_at(self.test_frequencies(*simulation.band))
        self.free, self.loaded = equations.free(self.test_ends.kind.walls), np.asarray(loads.any(axis=0))
        self.loads, first = loads[:, self.loaded], self.first_loads(loads)
        self.centre, self.solve, fields = factored(equations, inverses, self.free, first, simulation.band)
        modes = eigenmodes(equations, self.solve, self.centre, self.free, simulation.window)
        self.basis = Basis(equations, terms, most_vectors(simulation) + len(modes))
        self.start(modes, fields)

    def test_frequencies(self, low: float, high: float) -> FloatArray:
        return np.linspace(low, high, Solving.TEST_POINTS)

    def first_loads(self, loads: FloatArray) -> FloatArray:
        """The loads whose fields start the basis."""
        return loads

    @abstractmethod
    def start(self, modes: FloatArray, fields: FloatArray) -> None:
        """Put the eigenmodes, and the fields of the first loads, into the basis."""

    @abstractmethod
    def assess(
        self, model: ReducedModel, resonators: FloatArray, amplitudes: ComplexArray, ends: Terminations
    ) -> tuple[float, Callable[[], None]]:
        """The estimated error in S of the model's solutions, and a function that grows the basis to reduce it."""

    @abstractmethod
    def has_converged(self, error: float, earlier_error: float) -> bool: ...

    def run(self) -> SweepResult:
        basis, ends, even = self.basis, self.test_ends, self.test_ends.frequency
        earlier, earlier_error, poles = None, np.inf, None
        while True:
            model, resonators = basis.reduce(self.loads, self.loaded)
            amplitudes = model.solve(ends)[1]
            error, grow = self.assess(model, resonators, amplitudes, ends)
            if not self.has_converged(error, earlier_error) and basis.size < len(basis.rows):
                earlier, earlier_error, poles = model, error, None
                grow()
                continue
            if poles is not None:
                break
            # A narrow resonance may lie between the test frequencies, so the model is tested at each one too.
            poles = find_poles(model, self.ends_at, self.simulation.band).narrow_within(
                self.simulation.window
            )
            ends = self.ends_at(np.concatenate([even, poles.coupled.frequency.real]))
            if len(ends.frequency) == len(even):
                break
        fields = resonators.T @ basis.rows[: basis.size]
        rounding = np.finfo(float).eps * np.einsum("ru,ru,u->r", fields, fields, basis.stiffness.diagonal)
        amplitudes = np.hstack([*amplitudes, poles.shapes.T])
        return SweepResult(model, earlier or model, error, rounding, fields, amplitudes)
