"""A posteriori error estimates for one solve, from the energy norm of what its highest order added to the field.

Galerkin's method is variational, so errors e_i and e_j in the fields that two ports drive change Sij by
2 e_i (K - k^2 M) e_j. `fields/order_steps.py` explains the steps in order, and names the three zones of the mesh.
"""

from typing import Any, NamedTuple

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.error.boundaries import (
    geometric_means,
    metal_uncertainty,
    open_uncertainty,
    port_error,
)
from emverify.solvers.fem.error.calibration import LEAST_SWEEP_ERROR, UNMATCHED_STRENGTH
from emverify.solvers.fem.reading import ClassSolution, Reading
from emverify.solvers.fem.record import ClassRecord
from emverify.solvers.resonance import Resonance


class Errors(NamedTuple):
    """Bounds on |dS|. Each array ends in [frequency, to port, from port]."""

    sweep: FloatArray
    ports: FloatArray
    metal: FloatArray
    open: FloatArray
    stored: FloatArray  # the most that S changes if the part's shape changes by its own size, to first order
    steps: (
        FloatArray  # the most that the steps in order can have changed S: [one or two orders back, zone, ...]
    )
    signed: ComplexArray  # what the last step did change it by: [zone, ...]
    impedance: FloatArray  # what the last step in the lines' impedances can have changed S by


def errors_of(reading: Reading, frequency: FloatArray) -> Errors:
    by_chunk = ([_class_errors(each) for each in some] for some in reading.solutions(frequency))
    summed: list[Any] = [[sum(parts) for parts in zip(*classes, strict=True)] for classes in by_chunk]
    errors = Errors(*(np.concatenate(chunks, axis=-3) for chunks in zip(*summed, strict=True)))
    unmatched = UNMATCHED_STRENGTH * max(arm.round_trip(arm.unmatched_cutoff) for arm in reading.domain.arms)
    return errors._replace(sweep=errors.sweep + LEAST_SWEEP_ERROR, ports=errors.ports + unmatched)


def _class_errors(solution: ClassSolution) -> Errors:
    part, ends, amplitudes = solution.part, solution.ends, solution.amplitudes
    sweep = np.abs(ClassSolution(part, part.earlier, ends).s - solution.s) + part.residual_error
    rounding = np.sqrt(part.rounding) @ np.abs(amplitudes)
    sweep += 2 * rounding[:, :, None] * rounding[:, None, :]

    square = np.abs(ends.media.square(ends.frequency))[:, None]
    patterns = part.patterns @ amplitudes
    # By the Cauchy-Schwarz inequality, |e_i (K - k^2 M) e_j| is at most the geometric mean of the two energies.
    steps = 2 * geometric_means(_step_energies(part, amplitudes, square))
    magnetic, electric = (patterns.mT @ (part.energies[0, :, n, None] @ patterns) for n in (0, 1))
    signed = 2 * (magnetic - square[..., None] * electric)
    in_class = np.linalg.norm(solution.basis, axis=0)
    impedance = (
        solution.capacitance_step * _impedance_weight(solution)[:, None, None] * np.outer(in_class, in_class)
    )
    stored = np.einsum("fr,frp->fp", np.abs(part.model.eigenvalues) + square, np.abs(amplitudes) ** 2)
    metal, sides = (geometric_means(each(solution)) / 2 for each in (metal_uncertainty, open_uncertainty))
    return Errors(
        sweep, port_error(solution), metal, sides, 2 * geometric_means(stored), steps, signed, impedance
    )


def _impedance_weight(solution: ClassSolution) -> FloatArray:
    """By frequency, how far S moves for a relative error in a line's impedance, as found on the port's face."""
    frequency, domain = solution.ends.frequency, solution.ends.media.domain
    if solution.has_own_waves:  # these change with the impedance, however short the part is
        return np.ones_like(frequency)
    if (
        domain.elements != "tetrahedra"
    ):  # an arm has its face's mesh all along, and de-embedding removes its error
        return np.zeros_like(frequency)
    # Among tetrahedra an arm does not have the face's error, so de-embedding it with that impedance adds the error.
    phase = max(arm.wavenumber * arm.length for arm in domain.arms) * frequency / domain.top_frequency
    return np.asarray(np.minimum(phase, 1))


def resonances_of(reading: Reading, tails: FloatArray) -> tuple[Resonance, ...]:
    """All in the simulation's window. `tails` is each zone's remaining error, as a multiple of its last step."""
    found: list[Resonance] = []
    for part, poles in zip(reading.record.classes, reading.true_poles, strict=True):
        centres, shapes = poles.frequency.real, poles.shapes[..., None]
        square = np.abs(reading.media.square(centres))[:, None]
        stored = ((np.abs(part.model.eigenvalues) + square) * np.abs(poles.shapes) ** 2).sum(axis=1)
        # By Rayleigh's quotient, a mode's relative shift is at most its error's energy over its own.
        shifts = tails @ _step_energies(part, shapes, square)[0, ..., 0] / stored
        rounding = (np.abs(poles.shapes) @ np.sqrt(part.rounding)) ** 2 / stored
        uncertainty = centres * (shifts + rounding)
        found += map(Resonance, centres, np.abs(poles.frequency.imag), poles.port_width, uncertainty)
    return tuple(sorted(found, key=lambda each: each.frequency))


def _step_energies(part: ClassRecord, amplitudes: ComplexArray, square: FloatArray) -> FloatArray:
    """What the last steps in order added to some fields, as [one or two orders back, zone, frequency, field]."""
    patterns = part.patterns @ amplitudes
    both = np.abs((patterns.conj() * (part.energies[..., None, :, :] @ patterns)).sum(axis=-2))
    return np.asarray(both[:, :, 0] + square * both[:, :, 1])
