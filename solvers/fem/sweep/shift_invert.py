"""Shift and invert: the inverse of K - k0^2 M for each symmetry class, from shared factors if that is cheaper."""

from collections.abc import Callable

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.solvers.errors import SolverError
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.linalg.multifrontal import Factors

MOST_RESIDUAL = 1e-5  # relative; factors that leave more are not used
SHIFTS = (1.0, 1.013, 0.971)  # times k0^2, tried in turn, since it may hit a resonance or a pivot near zero


class Inverses:
    """The classes differ only on the symmetry planes. If those unknowns come last, all earlier steps are shared.

    The planes then make one dense Schur complement, which does not pay if they are large, like a board's middle plane.
    """

    def __init__(self, equations: Equations, most_bytes: float) -> None:
        self._equations = equations
        free = np.array([equations.free(kind.walls) for kind in equations.domain.classes])
        in_any, in_all = np.asarray(free.any(axis=0)), np.asarray(free.all(axis=0))
        shared = equations.dissection.elimination(in_any, kept_back=in_any & ~in_all)
        alone = equations.dissection.elimination(free[0])
        pays = shared.work(len(free)) < len(free) * alone.work() and shared.peak_bytes < most_bytes
        self._shared = shared if pays else None
        self._factors: dict[float, Factors] = {}

    def of(self, free: BoolArray, square: float) -> Callable[[FloatArray], FloatArray]:
        """Drop what this returns before asking again, as there is room for only one set of factors."""
        if self._shared is None:
            return self._equations.factors(square, self._equations.dissection.elimination(free)).solve
        if square not in self._factors:
            self._factors.clear()
            self._factors[square] = self._equations.factors(square, self._shared)
        self._factors[square].hold(~free)
        return self._factors[square].solve


def factored(
    equations: Equations, inverses: Inverses, free: BoolArray, loads: FloatArray, band: tuple[float, float]
) -> tuple[float, Callable[[FloatArray], FloatArray], FloatArray]:
    """Factorise near mid-band. Returns k0^2, the inverse there, and the fields of the loads."""
    stiffness, mass = equations.matrices
    centre = max(float(equations.media.square(np.array(band)).real.mean()), equations.media.least_square)
    for shift in SHIFTS:
        solve = inverses.of(free, shift * centre)
        fields = solve(loads)
        weighted = mass(fields[0])
        left = loads[:1] - stiffness(fields[0]) + shift * centre * weighted
        if equations.real_absorber:
            left -= equations.real_absorber(fields[0])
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
