"""The hierarchical error indicator: the energy that the last orders added to the field, in each zone of the mesh.

The change in S between two orders can vanish by chance, where the electric and the magnetic error cancel. Energies
cannot. A step in order is what is left of the field after its best fit by a lower order. A solve at that order would
also differ by a shift of each resonance, which holds much energy and is no error of the elements.
"""

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.solvers.fem.assembly.equations import Equations, Symmetric
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.linalg.matrix_functions import principal_directions
from emverify.solvers.fem.sweep.projection import SweepResult


def patterns(sweep: SweepResult, square: float) -> tuple[FloatArray, FloatArray]:
    """The patterns: a few fields that span the band's solutions, by proper orthogonal decomposition (POD).

    Also the matrix that takes the resonators' amplitudes to the patterns'.
    """
    scale = np.sqrt(np.abs(sweep.model.eigenvalues) + square)
    solutions = sweep.amplitudes * scale[:, None]
    directions, weights = principal_directions(solutions / np.linalg.norm(solutions, axis=0))
    directions = directions[:, : int((weights > Solving.LEAST_PATTERN_WEIGHT).sum())].T
    return (directions / scale) @ sweep.fields, directions * scale


def steps_of(equations: Equations, fields: list[FloatArray], square: float) -> list[list[FloatArray]]:
    """For each lower order and each class's fields, what that order cannot fit.

    The fit is in the norm of K + `square` M. It is left free on the symmetry planes, so that one factorisation
    serves all classes.
    """
    stiffness, mass = equations.matrices
    loads = [stiffness(each) + square * mass(each) for each in fields]
    unfitted = []
    for lower in equations.lower_orders:
        elimination = equations.dissection.elimination(equations.free((0, 0, 0)) & lower)
        factors = equations.factors(-square, elimination)
        unfitted.append([each - factors.solve(load) for each, load in zip(fields, loads, strict=True)])
        del factors
    return unfitted


def energies(equations: Equations, unfitted: list[list[FloatArray]]) -> list[FloatArray]:
    """For each class, the steps' Gram matrices as [one or two orders back, zone, K or M, pattern, pattern].

    The zones are the elements that are clear of sharp edges, those that may be near one, and those that touch one.
    """

    def grams(matrices: tuple[Symmetric, Symmetric]) -> list[FloatArray]:
        by_class = zip(*unfitted, strict=True)
        return [np.array([[each.gram(step) for each in matrices] for step in steps]) for steps in by_class]

    whole = grams(equations.matrices)

    def within(elements: BoolArray | None, metal: bool) -> list[FloatArray]:
        if elements is None or not elements.any():
            return [np.zeros_like(each) for each in whole]
        return whole if elements.all() and not metal else grams(equations.assemble(elements, metal))

    zones = zip(
        whole, within(equations.mesh.is_clear, False), within(equations.mesh.at_edge, True), strict=True
    )
    return [np.stack([clear, total - clear - at_edge, at_edge], axis=1) for total, clear, at_edge in zones]
