"""What the last steps in order added to the field, as energies, apart for the elements at sharp edges.

A step in S can pass through zero by chance, where the electric and the magnetic error cancel. Energies cannot.
The step is what is left of the field after its best fit by the lower order. A solve at that order would also
differ by a shift of each resonance, which holds much energy and is no error of the elements.
"""

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.solvers.fem.equations import Equations
from emverify.solvers.fem.krylov import Sweep, main_directions

LEAST_WEIGHT = 1e-3  # of a direction in the band's fields, against that of any one field


def patterns(sweep: Sweep, square: float) -> tuple[FloatArray, FloatArray]:
    """A few fields that span the band's solutions, and what takes the resonators' amplitudes to theirs."""
    scale = np.sqrt(np.abs(sweep.model.eigenvalues) + square)
    solutions = sweep.amplitudes * scale[:, None]
    directions, weights = main_directions(solutions / np.linalg.norm(solutions, axis=0))
    directions = directions[:, : int((weights > LEAST_WEIGHT).sum())].T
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
    """For each class, [orders lower - 1, away from or at edges, K or M, field, field]."""
    at_edge = equations.mesh.at_edge
    zones = (equations.matrices, equations.assemble(at_edge) if at_edge.any() else ())
    found = []
    for steps in zip(*unfitted, strict=True):
        grams = np.zeros((len(steps), 2, 2, len(steps[0]), len(steps[0])))
        for zone, matrices in enumerate(zones):
            for number, matrix in enumerate(matrices):
                grams[:, zone, number] = [matrix.gram(step) for step in steps]
        grams[:, 0] -= grams[:, 1]
        found.append(grams)
    return found
