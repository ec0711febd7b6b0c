"""Shift and invert: the inverse of K - k0^2 M at mid-band, and the Lanczos search for resonances that uses it."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.solvers.errors import SolverError, Unsuitable
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.linalg.multifrontal import Factors

MOST_RESIDUAL = 1e-5  # relative; factors that leave more are not used
SHIFTS = (1.0, 1.013, 0.971)  # times k0^2, tried in turn, since it may hit a resonance or a pivot near zero
# A mode is missed only if the random current excites it less than this. Its excitation is normally distributed,
# with a standard deviation of 0.1 or more, so the chance of that is under 1e-4.
LEAST_EXCITATION = 1e-5
LANCZOS_TOLERANCE = 1e-8  # on each mode's relative residual
MOST_STEPS = 500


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


def eigenmodes(
    equations: Equations,
    solve: Callable[[FloatArray], FloatArray],
    shift: float,
    free: BoolArray,
    window: tuple[float, float],
) -> FloatArray:
    """Every eigenmode of K x = k^2 M x in a `window` in hertz, as [mode, unknown], by the Lanczos method.

    A basis that grows from the ports alone can miss a resonance that is barely coupled to them. This search starts
    from a random current, which excites every mode. `solve` applies the inverse of K - `shift` M to rows.
    """
    mass, media = equations.matrices[1], equations.media
    # Static fields have the eigenvalue zero, and are no resonances.
    low, high = np.maximum(media.square(np.array(window)).real, media.least_square / 100)
    if low == high:
        return np.empty((0, len(free)))
    ends = 1 / (np.array([low, high]) - shift)

    current = np.random.default_rng(0).standard_normal(len(free)) * np.sqrt(mass.diagonal) * free
    (field,) = solve(current[None])
    rows, weighted = np.empty((2, 16, len(free)))  # the Lanczos vectors, and M times them
    diagonal: list[float] = []
    norms: list[float] = []
    for size in range(MOST_STEPS):
        for _ in range(2):
            field -= (weighted[:size] @ field) @ rows[:size]
        product = mass(field)
        norms.append(float(np.sqrt(max(field @ product, np.finfo(float).tiny))))
        if size:
            values, vectors = eigh_tridiagonal(diagonal, norms[1:-1])
            inside = (low < shift + 1 / values) & (shift + 1 / values < high)
            is_converged = norms[-1] * np.abs(vectors[-1, inside]) < LANCZOS_TOLERANCE * np.abs(
                values[inside]
            )
            # The newest vector holds each mode's excitation times this polynomial of its eigenvalue. As that
            # vector has unit length, no mode that is still missing can lie where the polynomial is large.
            growth = np.log(np.abs(ends - np.append(values, 0)[:, None])).sum(axis=0) - np.log(norms).sum()
            if is_converged.all() and growth.min() > -np.log(LEAST_EXCITATION):
                return np.asarray(vectors[:, inside].T @ rows[:size])
        if size == len(rows):
            rows, weighted = (np.concatenate([each, np.empty_like(each)]) for each in (rows, weighted))
        rows[size], weighted[size] = field / norms[-1], product / norms[-1]
        (field,) = solve(weighted[size, None])
        diagonal.append(float(weighted[size] @ field))
    raise Unsuitable(
        f"has more resonances in its band than {MOST_STEPS} steps of the search for them can find. "
        "Split the band into narrower ones, and check the units of the part's size."
    )
