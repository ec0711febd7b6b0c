"""The inverse of K - k^2 M for each symmetry class, from factors that the classes share where that is cheaper."""

from collections.abc import Callable

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.linalg.multifrontal import Factors


class Inverses:
    """The classes differ only on the mirror planes. If those unknowns come last, all steps before are the same.

    The planes then make one dense matrix, which does not pay if they are large, like a board's middle plane.
    """

    def __init__(self, equations: Equations, most_bytes: float) -> None:
        self._equations = equations
        free = np.array([equations.free(kind.walls) for kind in equations.layout.classes])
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
