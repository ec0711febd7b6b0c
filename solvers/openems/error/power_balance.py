"""Where a lossy part's power goes.

Its loss is found by continuing a lossless S, so it is the power that the continuation takes from that S. What the
check on it can show is that the lossless S itself loses none, as it would if a record missed a late echo.
"""

from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.interface import Losses
from emverify.solvers.openems.error.error_bar import ErrorBar
from emverify.solvers.openems.signals.s_parameters import MeshRun


def losses_of(bar: ErrorBar, frequency: FloatArray, as_drawn: bool = False) -> Losses:
    run, model = bar.as_run[-1], bar.simulation.model
    if not model.is_lossy:
        return Losses({}, {})
    at = bar.shifted(run, frequency)
    lost = _missing(bar.s_at(frequency)) - _leak(bar, at)
    names = ["metal"] * bool(model.surface) + ["dielectric"] * any(
        each.loss_tangent for each in model.materials
    )
    shares = {names[0]: np.ones_like(lost)}
    if names[1:]:
        assert bar.loss
        in_all, in_dielectric = (
            _missing(run.s(each.damped(at)) + each.rest(frequency, bar.shifted))
            - _missing(run.lossless().s(at))
            for each in (bar.loss, bar.loss.without("metal"))
        )
        share = np.clip(in_dielectric / np.maximum(in_all, 1e-12), 0, 1)
        shares = {"metal": 1 - share, "dielectric": share}
    column = np.linalg.norm(bar.bound, axis=1)
    bound = np.stack([np.interp(frequency, bar.frequency, each * (2 + each)) for each in column.T], axis=1)
    is_short = not as_drawn and any(map(model.inset, model.ports))
    return Losses(
        {name: share * lost for name, share in shares.items()},
        dict.fromkeys(shares, bound),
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
        each.ends.reaches = [min(reach, 0.0) for reach in each.ends.reaches]
    return moved


def _leak(bar: ErrorBar, frequency: FloatArray) -> FloatArray:
    """The power that the finest mesh loses with no loss in it, beyond what its record and its ports explain."""
    if not bar.simulation.can_be_read_lossless:
        return np.zeros((1, 1))
    reading = bar.as_run[-1].lossless().read(frequency)
    doubt = (1 + np.linalg.norm(reading.shorter_record + reading.fewer_probes, axis=1)) ** 2 - 1
    leak = _missing(reading.s)
    return np.asarray(leak - np.clip(leak, -doubt, doubt))


def _missing(s: ComplexArray) -> FloatArray:
    return np.asarray(1 - np.sum(np.abs(s) ** 2, axis=1))
