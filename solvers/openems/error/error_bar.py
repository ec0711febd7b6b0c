"""The best S that a case's meshes give, and its error bar in named parts."""

import math
from collections.abc import Sequence

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.findings import Impedance
from emverify.solvers.openems.error.alignment import Aligned
from emverify.solvers.openems.error.loss_continuation import Continuation
from emverify.solvers.openems.error.richardson import Trend, extrapolate, remainder, trend, weights
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import plan_mesh
from emverify.solvers.openems.mesh.margin import ECHO_SAFETY
from emverify.solvers.openems.ports.feeds import GUIDE_ARM_DECAYS
from emverify.solvers.openems.signals.s_parameters import MeshRun
from emverify.solvers.sampling import across_resonances, widest_nearby, within

# The slowest error that extrapolation leaves, as a power of the cell size.
# With no edge at all, theory gives 4. But at ten cells to a wavelength the term in h^6 cancels part of the step that
# measures the term in h^4. The 3 is empirical: with 4, the error of 2 in 49 dielectric slabs took 0.98 of the bar.
SMOOTH_ORDER = 3.0
EDGE_ORDER = 1.9  # parallel edges, corrected to second order
VERTEX_ORDER = 1.5  # edges that meet: a sheet's corner has 1.59, and is not corrected
ROD_ORDER = 1.0  # thin faces beside round metal are enlarged to keep the run stable
# How a rod cuts the cells changes from mesh to mesh, and changes each mesh's error by up to this share.
ROD_JITTER = 0.05
# Along a cone that term is large, and the shaking can hide it. It is allowed this share of the term in h^2.
CONE_SHARE = 0.5
# Two meshes can agree on the metal's loss by chance. So it is allowed a first-order error of this share, at level 1.
LOSS_SHARE, ROUND_LOSS_SHARE = 0.03, 0.4
# An estimate can be zero by chance. So take its largest value within this share of the frequency, at level 1...
NEARBY = 0.06
# ...and give every entry at least this share of the largest entry's.
LEAST_SHARE = 0.25
# The error from evanescent fields that return from an arm's end or a side wall. It cannot be measured here.
ENCLOSURE = math.exp(-2 * GUIDE_ARM_DECAYS)
ROUNDING = 2e-5  # the solver's single precision, over a whole run


class ErrorBar(Aligned):
    """The bound is worked out on frequencies that depend on the band alone, so no limit can move it."""

    lasting_loss_error = 0.0  # what no finer mesh cures

    def __init__(
        self,
        runs: Sequence[MeshRun],
        split: MeshRun | None = None,
        loss: Continuation | None = None,
        wider: MeshRun | None = None,
    ) -> None:
        # Lining up two meshes would hide their difference, and there is no third to show it.
        super().__init__(runs, split, loss, align=len(runs) > 2)
        runs = self.runs
        reach, order = NEARBY / self.levels[-1], _straight_order(self.simulation)
        frequency = np.union1d(self.frequency, self._beside_band(reach))
        readings = [run.read(self.shifted(run, frequency)) for run in runs[-2:]]
        by_mesh = [run.s(self.shifted(run, frequency)) for run in runs[:-2]] + [each.s for each in readings]
        of_slivers, thin = self.sliver_errors(frequency)
        by_mesh = list(np.array(by_mesh) - of_slivers)
        in_band = within(frequency, *self.simulation.band)

        def widened(error: FloatArray) -> FloatArray:
            error = widest_nearby(frequency, error, reach)[in_band]
            return np.asarray(np.maximum(error, LEAST_SHARE * error.max(axis=(1, 2), keepdims=True)))

        shares = np.abs(weights(self.levels))
        straight = self._trend(by_mesh, order)
        mesh = widened(np.maximum(straight.error, self._least_shift(frequency)))
        with_rods = widened(self._rod_error(frequency, by_mesh)) if self.simulation.layout.rods else mesh
        floor = ROUNDING if order == SMOOTH_ORDER else ENCLOSURE
        self.parts = {
            "mesh": mesh,
            "record": widened(np.tensordot(shares, [each.shorter_record for each in readings], 1)),
            "ports": widened(np.tensordot(shares, [each.fewer_probes for each in readings], 1)) + floor,
            "round": np.maximum(with_rods - mesh, 0),
            "thin": widened(np.broadcast_to(thin, by_mesh[0].shape)),
        }
        if wider:
            narrower = runs[self.levels.index(wider.simulation.level)]
            at = self.shifted(narrower, frequency)
            self.parts["open"] = widened(
                ECHO_SAFETY * np.abs(wider.s(loss.damped(at) if loss else at) - narrower.s(at))
            )
        if loss:
            share = ROUND_LOSS_SHARE if self.simulation.layout.rods else LOSS_SHARE
            of_mesh, lasting = loss.errors(frequency, self.shifted, share)
            self.parts["loss"], self.lasting_loss_error = (
                widened(of_mesh + lasting + np.abs(self.leak(frequency))),
                float(lasting[in_band].max()),
            )
            self.parts["record"] += widened(loss.record_error(frequency, self.shifted))
        self.imbalance = self.parts["record"] + self.parts["ports"] + self.parts.get("open", 0)
        # Loss would hide a gain of power. Waves of a lossy feed's complex impedance can also feign one.
        is_undone = self.simulation.model.is_lossy and self.simulation.can_be_read_lossless
        if loss or is_undone:
            solved = [run.lossless() if is_undone else run for run in self.as_run[-2:]]
            readings = [run.read(self.shifted(run, frequency)) for run in solved]
            doubts = [each.shorter_record + each.fewer_probes for each in readings]
            self.imbalance = np.maximum(self.imbalance, widened(np.tensordot(shares, doubts, 1)))
        self.as_solved = np.array([each.s[in_band] for each in readings])
        self.bound: FloatArray = np.sum(list(self.parts.values()), axis=0)
        self.erratic = straight.erratic
        self.frequency, self.by_mesh = frequency[in_band], [s[in_band] for s in by_mesh]
        self.s = extrapolate(self.levels, self.by_mesh) + self.rest_of_loss(self.frequency)

    def _beside_band(self, reach: float) -> FloatArray:
        """Frequencies across each narrow resonance just outside the band. A finer mesh might move it inside."""
        (start, stop), (low, high) = self.simulation.band, self.simulation.layout.single_mode_range
        narrow = self.poles[np.abs(self.poles.imag) < reach * self.poles.real / 4]
        across = across_resonances(narrow / (1 + self.detuning / self.levels[-1] ** 2))
        near = within(
            across, max(start * (1 - reach), (start + low) / 2), min(stop * (1 + reach), (stop + high) / 2)
        )
        return across[near & ~within(across, start, stop)]

    def _least_shift(self, frequency: FloatArray) -> FloatArray:
        """How S moves under the least shift in frequency that these meshes cannot rule out.

        In a resonant part the whole error is nearly one number, a shift. Its step can vanish by chance in every
        entry and at every frequency at once. Cells that turn a wave by kh shift it by (kh)^2/24, and an edge
        leaves a term of the next order, (kh)^3/24, which extrapolation does not remove.
        """
        plan = plan_mesh(self.simulation.layout)
        cell = (
            max((edge.cell for edge in plan.edges + plan.dielectric_edges), default=0.0)
            / plan.layout.wavelength
        )
        turn = 2 * np.pi * cell * frequency / self.simulation.band[1]
        return self._moved_by(frequency, turn**3 / 24 * abs(remainder(self.levels, 3)))

    def _rod_error(self, frequency: FloatArray, by_mesh: Sequence[ComplexArray]) -> FloatArray:
        """What is left if the error falls slowly, or the last two meshes' errors are shaken opposite ways."""
        slow = self._trend(by_mesh, ROD_ORDER).error
        if len(by_mesh) < 3:
            return slow
        coarse, fine = (level**2 for level in self.levels[-2:])
        share = 2 * ROD_JITTER / (fine - coarse)  # of the error at level 1
        if any(len({radius for _, radius in rod.profile}) > 1 for rod in self.simulation.layout.rods):
            share += CONE_SHARE * remainder(self.levels, ROD_ORDER)
        least = share * np.abs(by_mesh[-1] - by_mesh[-2]) / (1 / coarse - 1 / fine)
        return np.asarray(np.maximum(slow, least + self._moved_by(frequency, share * self.detuning)))

    def _moved_by(self, frequency: FloatArray, shift: FloatArray | float) -> FloatArray:
        finest = self.runs[-1]
        at = self.shifted(finest, frequency)
        return np.abs(finest.s(at * (1 + shift)) - finest.s(at))

    def _trend(self, by_mesh: Sequence[ComplexArray], order: float) -> Trend:
        return trend(self.levels, by_mesh, order) if len(by_mesh) > 1 else Trend(1 + np.abs(by_mesh[0]))

    @property
    def changes(self) -> list[float]:
        """The largest |dS| from each mesh to the next."""
        return [float(np.abs(change).max()) for change in np.diff(self.by_mesh, axis=0)]

    @property
    def impedances(self) -> tuple[Impedance, ...]:
        """Of the line at port 1, or of its two modes if the part is one pair of coupled lines."""
        model = self.simulation.model
        port = model.ports[0]
        if not port.conductors:
            return ()
        beside = [n for n, other in enumerate(model.ports) if n and other.aperture == port.aperture]
        is_pair = model.is_uniform(port.axis) and len(beside) == 1
        signs = {"Ze": 1, "Zo": -1} if is_pair else {"Z0": 0}
        found = []
        for name, sign in signs.items():
            values = [
                np.array(z[0, 0] + sign * z[0, beside].sum()) for z in (run.impedance for run in self.runs)
            ]
            value = float(extrapolate(self.levels, values).real)
            error = (
                float(trend(self.levels, values, EDGE_ORDER).error) + 2 * ENCLOSURE * value
                if values[2:]
                else None
            )
            found.append(Impedance(name, value, error))
        return tuple(found)


def _straight_order(simulation: Simulation) -> float:
    plan = plan_mesh(simulation.layout)
    directions = {edge.axis for edge in plan.edges}
    if simulation.layout.rods or len(directions) > 1 or plan.dielectric_edges:
        return VERTEX_ORDER
    return EDGE_ORDER if directions else SMOOTH_ORDER
