"""The extrapolated S of a sequence of meshes, and its error bar in named terms. docs/theory.md lists the terms."""

import math
from collections.abc import Sequence

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.findings import Impedance
from emverify.solvers.openems.error import calibration
from emverify.solvers.openems.error.extrapolation import AlignedMeshes
from emverify.solvers.openems.error.loss_continuation import LossContinuation
from emverify.solvers.openems.error.richardson import convergence_index, extrapolate, remainder, weights
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import plan_mesh
from emverify.solvers.openems.signals.s_parameters import MeshRun
from emverify.solvers.sampling import across_resonances, widest_nearby, within

# The error in S from evanescent fields that return from an arm's end or a side wall. No run here can measure it.
EVANESCENT_ERROR = math.exp(-2 * calibration.Solving.GUIDE_ARM_DECAYS)


def reading_errors(run: MeshRun, frequency: FloatArray) -> FloatArray:
    """How far S moves without the end of the record, and without the first probe plane: [2, frequency, to, from]."""
    cruder = run.reread(held_back=calibration.HELD_BACK_FRACTION), run.reread(planes=slice(1, 3))
    return np.asarray(np.abs([each.terms(frequency) for each in cruder] - run.terms(frequency)).sum(axis=1))


class ErrorBar(AlignedMeshes):
    """The bar is worked out at frequencies that depend on the band alone, so a study's limits cannot change it."""

    lasting_loss_error = 0.0  # the largest error in the loss that no finer mesh cures

    def __init__(
        self,
        runs: Sequence[MeshRun],
        split: MeshRun | None = None,
        loss: LossContinuation | None = None,
        wider: MeshRun | None = None,
    ) -> None:
        # Lining up two meshes would hide their difference, and there is no third to show it.
        super().__init__(runs, split, loss, align=len(runs) > 2)
        runs, rods = self.runs, self.simulation.layout.rods
        reach, order = calibration.ENVELOPE_WIDTH / self.levels[-1], _assumed_order(self.simulation)
        frequency = np.union1d(self.frequency, self._beside_band(reach))
        as_solved = np.array([run.s(self.shifted(run, frequency)) for run in runs])
        of_slivers, thin = self.sliver_errors(frequency)
        by_mesh = list(as_solved - of_slivers)
        in_band = within(frequency, *self.simulation.band)

        def envelope(error: FloatArray) -> FloatArray:
            error = widest_nearby(frequency, error, reach)[in_band]
            least = calibration.LEAST_ENTRY_FRACTION * error.max(axis=(1, 2), keepdims=True)
            return np.asarray(np.maximum(error, least))

        def of_readings(last: Sequence[MeshRun]) -> FloatArray:
            errors = [reading_errors(run, self.shifted(run, frequency)) for run in last]
            return np.tensordot(np.abs(weights(self.levels)), errors, 1)

        of_record, of_probes = of_readings(runs[-2:])
        straight = convergence_index(self.levels, by_mesh, order)
        mesh = envelope(np.maximum(straight.error, self._least_shift(frequency)))
        if _has_plug(self.simulation):
            # The errors of the dielectric and of the edge can cancel, in part of the band and on all three meshes.
            # So the largest estimate counts everywhere. This is empirical: one plug's error was 1.6 times its bar.
            mesh = np.full(mesh.shape, mesh.max())
        with_rods = envelope(self._rod_error(frequency, by_mesh)) if rods else mesh
        floor = calibration.ROUNDING_ERROR if order == calibration.SMOOTH_ORDER else EVANESCENT_ERROR
        self.parts = {
            "mesh": mesh,
            "record": envelope(of_record),
            "ports": envelope(of_probes) + floor,
            "round": np.maximum(with_rods - mesh, 0),
            "thin": envelope(np.broadcast_to(thin, by_mesh[0].shape)),
        }
        if wider:
            narrower = runs[self.levels.index(wider.simulation.level)]
            at = self.shifted(narrower, frequency)
            change = np.abs(wider.s(loss.damped(at) if loss else at) - narrower.s(at))
            self.parts["open"] = envelope(calibration.REFLECTION_SAFETY * change)
        if loss:
            fraction = calibration.ROUND_LOSS_ERROR if rods else calibration.FLAT_LOSS_ERROR
            of_mesh, lasting = loss.errors(frequency, self.shifted, fraction)
            self.parts["loss"] = envelope(of_mesh + lasting + np.abs(self.unitarity_error(frequency)))
            self.lasting_loss_error = float(lasting[in_band].max())
            self.parts["record"] += envelope(loss.record_error(frequency, self.shifted))
        self.imbalance = self.parts["record"] + self.parts["ports"] + self.parts.get("open", 0)
        # Power is checked on the lossless S. Loss would hide a gain, and a lossy feed's impedance could feign one.
        is_undone = self.simulation.model.is_lossy and self.simulation.can_be_read_lossless
        if loss or is_undone:
            solved = [run.reread(lossless=is_undone) for run in self.as_run[-2:]]
            as_solved = np.array([run.s(self.shifted(run, frequency)) for run in solved])
            self.imbalance = np.maximum(self.imbalance, envelope(of_readings(solved).sum(axis=0)))
        self.as_solved = as_solved[-2:, in_band]
        self.bound: FloatArray = np.sum(list(self.parts.values()), axis=0)
        self.erratic = straight.erratic
        self.frequency, self.by_mesh = frequency[in_band], [s[in_band] for s in by_mesh]
        self.s = extrapolate(self.levels, self.by_mesh) + self.loss_correction(self.frequency)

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

        In a resonant part nearly the whole error is one number, a shift. Its estimate can vanish by chance in every
        entry and at every frequency at once. Numerical dispersion on cells of size h shifts the frequency by
        (kh)^2/24. An edge leaves a term of the next order, (kh)^3/24, which extrapolation does not remove.
        """
        plan = plan_mesh(self.simulation.layout)
        cell = max((edge.cell for edge in plan.edges + plan.dielectric_edges), default=0.0)
        kh = 2 * np.pi * cell / plan.layout.wavelength * frequency / self.simulation.band[1]
        return self._moved_by(frequency, kh**3 / 24 * abs(remainder(self.levels, 3)))

    def _rod_error(self, frequency: FloatArray, by_mesh: Sequence[ComplexArray]) -> FloatArray:
        """The error if it is of first order, or if the rods' places in the cells push two meshes opposite ways."""
        slow = convergence_index(self.levels, by_mesh, calibration.ROD_ORDER).error
        if len(by_mesh) < 3:
            return slow
        coarse, fine = (level**2 for level in self.levels[-2:])
        fraction = 2 * calibration.ROD_JITTER / (fine - coarse)  # of the term in h^2 at level 1
        if any(len({radius for _, radius in rod.profile}) > 1 for rod in self.simulation.layout.rods):
            fraction += calibration.CONE_FIRST_ORDER * remainder(self.levels, calibration.ROD_ORDER)
        least = fraction * np.abs(by_mesh[-1] - by_mesh[-2]) / (1 / coarse - 1 / fine)
        jitter = np.maximum(least, self._radius_error(frequency) * 2 / (fine - coarse))
        return np.asarray(np.maximum(slow, jitter + self._moved_by(frequency, fraction * self.detuning)))

    def _radius_error(self, frequency: FloatArray) -> FloatArray:
        """What the rods' places in the cells do to S at level 1, even where the terms in h^2 cancel each other.

        A rod of radius r acts as if that were off by a fraction of h^2 / r. By cavity perturbation, such a change
        along a length L moves S by about 4 pi k h^2 L over the guide's area. The rods' errors are independent.
        """
        layout, solving = self.simulation.layout, calibration.Solving
        largest = layout.wavelength / solving.ROD_CELLS_PER_WAVELENGTH
        volumes = [
            min(solving.ROD_CELL_PER_RADIUS * rod.bounds.size(0) / 2, largest) ** 2 * rod.bounds.size(1)
            for rod in layout.rods
        ]
        area = min(math.prod(map(port.aperture.size, port.across)) for port in self.simulation.model.ports)
        wavenumber = 2 * np.pi / layout.wavelength * frequency[:, None, None] / self.simulation.band[1]
        return calibration.ROD_RADIUS_ERROR * 4 * np.pi * wavenumber * math.hypot(*volumes) / area

    def _moved_by(self, frequency: FloatArray, shift: FloatArray | float) -> FloatArray:
        finest = self.runs[-1]
        at = self.shifted(finest, frequency)
        return np.abs(finest.s(at * (1 + shift)) - finest.s(at))

    @property
    def changes(self) -> list[float]:
        """The largest |dS| from each mesh to the next."""
        return [float(np.abs(change).max()) for change in np.diff(self.by_mesh, axis=0)]

    @property
    def impedances(self) -> tuple[Impedance, ...]:
        """The characteristic impedance at port 1, or the even and odd ones if the part is a pair of coupled lines."""
        model = self.simulation.model
        port = model.ports[0]
        if not port.conductors:
            return ()
        beside = [n for n, other in enumerate(model.ports) if n and other.aperture == port.aperture]
        is_pair = model.is_uniform(port.axis) and len(beside) == 1
        signs = {"Ze": 1, "Zo": -1} if is_pair else {"Z0": 0}
        matrices, found = [run.impedance for run in self.runs], []
        for name, sign in signs.items():
            values = [np.array(z[0, 0] + sign * z[0, beside].sum()) for z in matrices]
            value = float(extrapolate(self.levels, values).real)
            error = (
                float(convergence_index(self.levels, values, calibration.EDGE_ORDER).error)
                + 2 * EVANESCENT_ERROR * value
            )
            found.append(Impedance(name, value, error if len(values) > 2 else None))
        return tuple(found)


def _has_plug(simulation: Simulation) -> bool:
    """True if two dielectrics meet at a sharp metal edge in a waveguide, as at a plug in a window."""
    edges = plan_mesh(simulation.layout).edges
    return not simulation.model.has_lines and any(len(set(each.media) - {0}) > 1 for each in edges)


def _assumed_order(simulation: Simulation) -> float:
    """The order of convergence that the part's edges allow. `_rod_error` covers the slower error of rods."""
    plan = plan_mesh(simulation.layout)
    directions = {edge.axis for edge in plan.edges}
    if simulation.layout.rods or len(directions) > 1 or plan.dielectric_edges:
        return calibration.VERTEX_ORDER
    return calibration.EDGE_ORDER if directions else calibration.SMOOTH_ORDER
