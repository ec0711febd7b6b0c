"""Checks on the simulation itself. Each can fail however small the error bar looks.

None fails for an error that the bar has already measured.
"""

import numpy as np

from emverify.analysis.estimate import Estimate
from emverify.analysis.frequencies import describe_span
from emverify.analysis.response import Health
from emverify.arrays import FloatArray

# Until the signals are past their peak, holding a record's end back does not show how good its tail is.
MOST_LEFT = 0.8
# The grid conserves power and is reciprocal on any mesh, so these need no allowance for its cells.
POWER_TOLERANCE = 0.002
RECIPROCITY_TOLERANCE = 0.002
CURE = "A narrow resonance is the usual cause: raise `budget`, or keep the band off it."


def check_record(estimate: Estimate) -> tuple[Health, ...]:
    """The checks that a longer record can cure."""
    known = estimate.parts["record"] + estimate.parts["ports"]
    return _decay(estimate), _power(estimate, known), _reciprocity(estimate, known)


def _decay(estimate: Estimate) -> Health:
    left = max(each.decay for run in estimate.runs[-2:] for each in run.classes)
    detail = f"The port signals ended at {left:.2g} of their peak. " + (
        "A fitted tail stands in for the rest, and its error is the bar's record part."
        if left <= MOST_LEFT
        else f"That is too early to foresee the rest. {CURE}"
    )
    return Health("decay", left <= MOST_LEFT, left, MOST_LEFT, detail)


def _power(estimate: Estimate, known: FloatArray) -> Health:
    """Taken on each mesh: extrapolation mixes two lossless matrices into one that is so only within its bar."""
    gains = np.linalg.svd(estimate.as_solved, compute_uv=False) ** 2 - 1
    is_lossy = bool(estimate.simulation.model.fill.loss_tangent)
    errors = (np.maximum(gains, 0) if is_lossy else np.abs(gains)).max(axis=(0, 2))
    allowed = POWER_TOLERANCE + (1 + np.linalg.norm(known, 2, axis=(1, 2))) ** 2 - 1
    finding = "Waves sent in gain" + " or lose" * (not is_lossy) + " up to {} of their power"
    return _worst("power", estimate.frequency, errors, allowed, finding)


def _reciprocity(estimate: Estimate, known: FloatArray) -> Health:
    errors = np.abs(estimate.s - estimate.s.mT)
    if all(len(kind.ports) == 1 for kind in estimate.simulation.classes):
        detail = "Forced by the symmetry planes, and so no evidence."
        error = float(errors.max())
        return Health(
            "reciprocity", error <= RECIPROCITY_TOLERANCE, error, RECIPROCITY_TOLERANCE, detail, True
        )
    allowed = RECIPROCITY_TOLERANCE + known + known.mT
    return _worst("reciprocity", estimate.frequency, errors, allowed, "Sij and Sji differ by up to {}")


def _worst(name: str, frequency: FloatArray, errors: FloatArray, allowed: FloatArray, finding: str) -> Health:
    """Where the error comes nearest to what is allowed, or exceeds it most. Frequency is the first index."""
    at = np.unravel_index(np.argmax(errors / allowed), errors.shape)
    error, most, where = float(errors[at]), float(allowed[at]), frequency[at[0]]
    detail = f"{finding.format(f'{error:.2g}')}, at {describe_span(where, where)}"
    detail += "." if error <= most else f", where the error bar explains only {most:.2g}. {CURE}"
    return Health(name, error <= most, error, most, detail)


def check_convergence(estimate: Estimate, accuracy: float) -> Health:
    changes = estimate.changes
    if len(changes) < 2:
        detail = (
            f"Convergence shows only on three meshes or more, and the budget allowed {len(estimate.runs)}."
        )
        return Health("convergence", False, len(estimate.runs), 3, detail)
    allowed = max(*changes[-3:-1], accuracy / 4)
    holds = changes[-1] < allowed
    detail = (
        f"S moved by {changes[-1]:.2g} between the last two meshes, and by {changes[-2]:.2g} before that."
    )
    cure = " It has not begun to settle: raise `budget` for finer meshes."
    return Health("convergence", holds, changes[-1], allowed, detail + cure * (not holds))


def check_accuracy(estimate: Estimate, accuracy: float) -> Health:
    widest = estimate.bound.max(axis=(1, 2))
    bound, where = float(widest.max()), estimate.frequency[widest.argmax()]
    detail = f"The error bar is {bound:.2g} at its widest, at {describe_span(where, where)}"
    cure = f", but `accuracy` asks for {accuracy:.2g}. Raise `budget` or `accuracy`, or narrow the band."
    return Health(
        "accuracy", bound <= accuracy, bound, accuracy, detail + ("." if bound <= accuracy else cure)
    )
