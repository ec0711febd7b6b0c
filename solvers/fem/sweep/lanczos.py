"""The search for resonances: every eigenmode of K x = k^2 M x near the band, by shift-and-invert Lanczos.

A basis that grows from the ports alone can miss a resonance that is barely coupled to them. This search starts from a
random current inside the part, which excites every mode. With these modes in its basis, a reduced model lacks only
what is smooth over the band, so it has every pole.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.solvers.errors import Unsuitable
from emverify.solvers.fem.assembly.equations import Equations

# A mode is missed only if the random current excites it less than this. Its excitation is normally distributed,
# with a standard deviation of 0.1 or more, so the chance of that is under 1e-4.
LEAST_EXCITATION = 1e-5
TOLERANCE = 1e-8  # on each mode's relative residual
MOST_STEPS = 500


def eigenmodes(
    equations: Equations,
    solve: Callable[[FloatArray], FloatArray],
    shift: float,
    free: BoolArray,
    window: tuple[float, float],
) -> FloatArray:
    """As [mode, unknown], for a `window` in hertz. `solve` applies the inverse of K - `shift` M to rows."""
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
            is_converged = norms[-1] * np.abs(vectors[-1, inside]) < TOLERANCE * np.abs(values[inside])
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
