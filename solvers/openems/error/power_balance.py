"""The power balance of a lossy part: how much goes into its metal, and how much into its dielectrics.

The lossy S is continued from a lossless one, so the loss is by construction the power that S lacks. A check on it can
show only that the lossless S loses no power, as it would if a record had missed a late echo.
"""

from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.interface import Losses
from emverify.solvers.openems.error.error_bar import ErrorBar, reading_errors
from emverify.solvers.openems.signals.s_parameters import MeshRun


def losses_of(bar: ErrorBar, frequency: FloatArray, as_drawn: bool = False) -> Losses:
    run, model = bar.as_run[-1], bar.simulation.model
    if not model.is_lossy:
        return Losses({}, {})
    at = bar.shifted(run, frequency)
    lost = _missing_power(bar.s_at(frequency)) - _unexplained_loss(bar, at)
    causes = {"metal": model.surface, "dielectric": any(each.is_lossy for each in model.materials)}
    names = [name for name, is_present in causes.items() if is_present]
    fractions = {names[0]: np.ones_like(lost)}
    if names[1:]:
        assert bar.loss
        in_all, in_dielectric = (
            _missing_power(run.s(each.damped(at)) + each.correction(frequency, bar.shifted))
            - _missing_power(run.reread(lossless=True).s(at))
            for each in (bar.loss, bar.loss.without("metal"))
        )
        fraction = np.clip(in_dielectric / np.maximum(in_all, 1e-12), 0, 1)
        fractions = {"metal": 1 - fraction, "dielectric": fraction}
    column = np.linalg.norm(bar.bound, axis=1)
    bound = np.stack([np.interp(frequency, bar.frequency, each * (2 + each)) for each in column.T], axis=1)
    is_short = not as_drawn and any(map(model.inset, model.ports))
    return Losses(
        {name: fraction * lost for name, fraction in fractions.items()},
        dict.fromkeys(fractions, bound),
        is_forced=True,
        as_drawn=(lambda: losses_of(_as_drawn(bar), frequency, as_drawn=True)) if is_short else None,
    )


@lru_cache(maxsize=1)
def _as_drawn(bar: ErrorBar) -> ErrorBar:
    """The same records, read with each reference plane that lies inside the part moved out to its port's face."""
    loss = bar.loss and bar.loss.reread(_at_faces)
    return ErrorBar(list(map(_at_faces, bar.as_run)), bar.split and _at_faces(bar.split), loss)


def _at_faces(run: MeshRun) -> MeshRun:
    moved = MeshRun(run.simulation, run.records)
    for each in moved.classes:
        each.deembedding.insets = [min(inset, 0.0) for inset in each.deembedding.insets]
    return moved


def _unexplained_loss(bar: ErrorBar, frequency: FloatArray) -> FloatArray:
    """The power that the finest mesh loses with no loss in it, beyond what its record and its ports explain."""
    if not bar.simulation.can_be_read_lossless:
        return np.zeros((1, 1))
    run = bar.as_run[-1].reread(lossless=True)
    allowed = (1 + np.linalg.norm(reading_errors(run, frequency).sum(axis=0), axis=1)) ** 2 - 1
    missing = _missing_power(run.s(frequency))
    return np.asarray(missing - np.clip(missing, -allowed, allowed))


def _missing_power(s: ComplexArray) -> FloatArray:
    return np.asarray(1 - np.sum(np.abs(s) ** 2, axis=1))
