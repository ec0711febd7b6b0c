"""Richardson extrapolation of S, after taking out the two errors that it would handle badly.

Most of a mesh's error is a small shift in frequency, from numerical dispersion. Near a resonance S is far from linear
in that shift, so each mesh is read at f (1 + detuning/level^2) instead of f. That changes only the error's term in
h^2, which extrapolation removes for any detuning. The best detuning also makes the higher terms small.

A sliver, such as a thin iris, keeps its few cells on every level. Its error goes as length^3/cells^2, and no
extrapolation sees it. One more run, with the slivers' cells halved, measures it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.openems.error import calibration
from emverify.solvers.openems.error.loss_continuation import LossContinuation
from emverify.solvers.openems.error.richardson import extrapolate
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import plan_mesh, sliver_cells
from emverify.solvers.openems.signals.s_parameters import MeshRun
from emverify.solvers.sampling import resolve

ITERATIONS = 3


class AlignedMeshes:
    """`runs` are in order of fineness, and `split` repeats one of them with the cells of its slivers halved.

    With `align` off, every mesh is read at the frequencies themselves. `loss` continues them to the lossy part.
    """

    def __init__(
        self,
        runs: Sequence[MeshRun],
        split: MeshRun | None = None,
        loss: LossContinuation | None = None,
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
        self.poles = np.concatenate([run.resonances for run in runs[-2:]])
        self.frequency = resolve(runs[-1].s, self.simulation.band, self.poles)
        for _ in range(ITERATIONS if align and len(runs) > 1 else 0):
            self.detuning = float(np.clip(self.detuning + self._detuning_step(), *self._detuning_range()))
        self.frequency = resolve(self._extrapolated, self.simulation.band, self.poles)

    def shifted(self, run: MeshRun, frequency: FloatArray) -> FloatArray:
        """The frequencies at which this mesh is read."""
        return frequency * (1 + self.detuning / run.simulation.level**2)

    def s_at(self, frequency: FloatArray) -> ComplexArray:
        return self._extrapolated(frequency) + self.loss_correction(frequency)

    def loss_correction(self, frequency: FloatArray) -> ComplexArray:
        """What loss adds to S, beyond the damping with which the meshes are read."""
        if not self.loss:
            return np.zeros((1, 1, 1), complex)
        return self.loss.correction(frequency, self.shifted) - self.unitarity_error(frequency)

    def unitarity_error(self, frequency: FloatArray) -> ComplexArray:
        """The lossless S less the nearest unitary matrix. Left in, this error would pass for part of a small loss."""
        if not self.simulation.can_be_read_lossless:
            return np.zeros((1, 1, 1), complex)
        by_mesh = [run.reread(lossless=True).s(self.shifted(run, frequency)) for run in self.as_run[-2:]]
        lossless = extrapolate(self.levels, by_mesh)
        left, _, right = np.linalg.svd(lossless)
        effect = np.abs(self.runs[-1].s(self.shifted(self.runs[-1], frequency)) - by_mesh[-1])
        weight = np.maximum(1 - effect.max(axis=(1, 2), keepdims=True) / calibration.LARGE_LOSS, 0)
        return np.asarray(weight * (lossless - left @ right))

    def _extrapolated(self, frequency: FloatArray) -> ComplexArray:
        by_mesh = [run.s(self.shifted(run, frequency)) for run in self.runs[-2:]]
        return extrapolate(self.levels, np.array(by_mesh) - self.sliver_errors(frequency)[0][-2:])

    def sliver_errors(self, frequency: FloatArray) -> tuple[ComplexArray, FloatArray]:
        """What the slivers add to each mesh's S, and how uncertain their effect on the extrapolated S is."""
        if self.split is None:
            return np.zeros((len(self.runs), 1, 1, 1), complex), np.zeros((1, 1, 1))
        whole = self.runs[self.levels.index(self.split.simulation.level)]
        at = self.shifted(whole, frequency)
        measured = whole.s(at) - self.split.s(at)
        expected, alone = error_multiples(self.split.simulation, self.levels)
        left, left_alone = extrapolate(self.levels, expected), extrapolate(self.levels, alone)
        uncertainty = calibration.SLIVER_UNCERTAINTY * abs(left) + np.abs(left_alone - left).max()
        return np.multiply.outer(expected, measured), uncertainty * np.abs(measured)

    def _detuning_step(self) -> float:
        """A Gauss-Newton step towards the least difference between the last two meshes."""
        frequency = self.frequency[:: 1 + len(self.frequency) // 40]
        gap, slope = np.zeros(1, complex), np.zeros(1, complex)
        for sign, run in zip((-1, 1), self.runs[-2:], strict=True):
            s, rate = run.s_and_slope(self.shifted(run, frequency))
            gap, slope = gap + sign * s, slope + sign * rate / run.simulation.level**2
        return -float(np.sum(slope.conj() * gap).real / (np.sum(np.abs(slope) ** 2) + 1e-12))

    def _detuning_range(self) -> tuple[float, float]:
        """The range of detuning that reads none of the last three meshes more than halfway to a cutoff."""
        (low, high), (start, stop) = self.simulation.layout.single_mode_range, self.simulation.band
        scale = self.levels[-3:][0] ** 2
        return -scale * min(calibration.MOST_ALIGNMENT_SHIFT, (1 - low / start) / 2), scale * min(
            calibration.MOST_ALIGNMENT_SHIFT, (high / stop - 1) / 2
        )


def with_slivers_split(coarse: Simulation, finest_level: int) -> Simulation | None:
    """The run that measures the slivers' error against `coarse`, if any is long enough to matter."""
    lengths = plan_mesh(coarse.layout).slivers(coarse.counts)
    split = [length for length in lengths if length * finest_level >= calibration.SHORTEST_MEASURED_SLIVER]
    return replace(coarse, split=min(split), field_maps=False) if split else None


def error_multiples(split: Simulation, levels: Sequence[int]) -> tuple[FloatArray, FloatArray]:
    """The slivers' error on each level, as a multiple of the change that `split` measures.

    The first array is the expected multiple, [level]. The second is what it would be if one sliver caused all the
    change, [level, sliver].
    """
    lengths = np.array(
        [each for each in plan_mesh(split.layout).slivers(split.counts) if each >= split.split]
    )
    errors = np.array([lengths**3 / sliver_cells(lengths, level) ** 2 for level in levels])
    removed = 0.75 * lengths**3 / sliver_cells(lengths, split.level) ** 2
    return errors.sum(axis=1) / removed.sum(), errors / removed
