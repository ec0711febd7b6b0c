"""Extrapolating S to zero cell size with the meshes' resonances lined up.

Most of a mesh's error is a small shift in frequency. Near a resonance S is far from linear in that shift, so
each mesh is read at f (1 + detuning/level^2) instead of f. That changes only the error's term in h^2, which
extrapolation removes for any detuning. The best detuning also makes the higher terms small.
"""

from collections.abc import Sequence

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.openems.error.loss_continuation import Continuation
from emverify.solvers.openems.error.richardson import extrapolate
from emverify.solvers.openems.error.slivers import error_multiples
from emverify.solvers.openems.signals.s_parameters import MeshRun
from emverify.solvers.sampling import resolve

MOST_SHIFT = 0.04  # of the frequency; further out, the pulse may be too weak
ITERATIONS = 3
# The slivers' error is measured on the coarsest mesh, and may be this much more or less on a finer one.
SLIVER_DOUBT = 0.5
# Once loss changes S by this much, its errors are no longer those of the lossless S.
LARGE_LOSS = 0.5
_STEP = 1e-5


class Aligned:
    """`runs` are in order of fineness, and `split` repeats one of them with the cells of its slivers halved.

    With `align` off, every mesh is read at the frequencies themselves. `loss` continues them to the lossy part.
    """

    def __init__(
        self,
        runs: Sequence[MeshRun],
        split: MeshRun | None = None,
        loss: Continuation | None = None,
        *,
        align: bool = True,
    ) -> None:
        self.as_run, self.loss = runs, loss
        if loss:
            runs, split = [run.read_at(loss.damped) for run in runs], split and split.read_at(loss.damped)
        self.runs, self.split = runs, split
        self.simulation = runs[-1].simulation
        self.levels = [run.simulation.level for run in runs]
        self.detuning = 0.0
        self.poles = np.concatenate([each.resonances for run in runs[-2:] for each in run.classes])
        self.frequency = resolve(runs[-1].s, self.simulation.band, self.poles)
        for _ in range(ITERATIONS if align and len(runs) > 1 else 0):
            self.detuning = float(np.clip(self.detuning + self._detuning_step(), *self._detuning_range()))
        self.frequency = resolve(self._extrapolated, self.simulation.band, self.poles)

    def shifted(self, run: MeshRun, frequency: FloatArray) -> FloatArray:
        return frequency * (1 + self.detuning / run.simulation.level**2)

    def s_at(self, frequency: FloatArray) -> ComplexArray:
        return self._extrapolated(frequency) + self.rest_of_loss(frequency)

    def rest_of_loss(self, frequency: FloatArray) -> ComplexArray:
        if not self.loss:
            return np.zeros((1, 1, 1), complex)
        return self.loss.rest(frequency, self.shifted) - self.leak(frequency)

    def leak(self, frequency: FloatArray) -> ComplexArray:
        """By how much the lossless S is not unitary. That error would else pass for part of a small loss."""
        if not self.simulation.can_be_read_lossless:
            return np.zeros((1, 1, 1), complex)
        by_mesh = [run.lossless().s(self.shifted(run, frequency)) for run in self.as_run[-2:]]
        lossless = extrapolate(self.levels, by_mesh)
        left, _, right = np.linalg.svd(lossless)
        effect = np.abs(self.runs[-1].s(self.shifted(self.runs[-1], frequency)) - by_mesh[-1])
        share = np.maximum(1 - effect.max(axis=(1, 2), keepdims=True) / LARGE_LOSS, 0)
        return np.asarray(share * (lossless - left @ right))

    def _extrapolated(self, frequency: FloatArray) -> ComplexArray:
        by_mesh = [run.s(self.shifted(run, frequency)) for run in self.runs[-2:]]
        return extrapolate(self.levels, np.array(by_mesh) - self.sliver_errors(frequency)[0][-2:])

    def sliver_errors(self, frequency: FloatArray) -> tuple[ComplexArray, FloatArray]:
        """What the slivers add to each mesh's S, and how uncertain their share of the extrapolated S is."""
        if self.split is None:
            return np.zeros((len(self.runs), 1, 1, 1), complex), np.zeros((1, 1, 1))
        whole = self.runs[self.levels.index(self.split.simulation.level)]
        at = self.shifted(whole, frequency)
        measured = whole.s(at) - self.split.s(at)
        expected, alone = error_multiples(self.split.simulation, self.levels)
        left, left_alone = extrapolate(self.levels, expected), extrapolate(self.levels, alone)
        doubt = SLIVER_DOUBT * abs(left) + np.abs(left_alone - left).max()
        return np.multiply.outer(expected, measured), doubt * np.abs(measured)

    def _detuning_step(self) -> float:
        """A Gauss-Newton step towards the least difference between the last two meshes."""
        frequency = self.frequency[:: 1 + len(self.frequency) // 40]
        gap, slope = np.zeros(1, complex), np.zeros(1, complex)
        for sign, run in zip((-1, 1), self.runs[-2:], strict=True):
            at = self.shifted(run, frequency)
            here, above = np.split(run.s(np.concatenate([at, at * (1 + _STEP)])), 2)
            gap = gap + sign * here
            slope = slope + sign * (above - here) / _STEP / run.simulation.level**2
        return -float(np.sum(slope.conj() * gap).real / (np.sum(np.abs(slope) ** 2) + 1e-12))

    def _detuning_range(self) -> tuple[float, float]:
        """The range of detuning that reads none of the last three meshes more than halfway to a cutoff."""
        (low, high), (start, stop) = self.simulation.layout.single_mode_range, self.simulation.band
        scale = self.levels[-3:][0] ** 2
        return -scale * min(MOST_SHIFT, (1 - low / start) / 2), scale * min(MOST_SHIFT, (high / stop - 1) / 2)
