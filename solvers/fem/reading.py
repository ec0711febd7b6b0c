"""From a record to S at any frequency of its band, and to the measures of its error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import ETA0
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.fem.cost import most_vectors
from emverify.solvers.fem.record import ClassRecord, Record
from emverify.solvers.fem.reduced import Reduced
from emverify.solvers.fem.waves import referred, strip_shares

# An unmatched mode is taken to be at most this much stronger than the port's own, where it enters the arm.
UNMATCHED_STRENGTH = 3.0
LEAST_SWEEP_ERROR = 1e-6
CHUNK = 256  # frequencies at a time


@dataclass(frozen=True)
class Errors:
    """All but `shift` end in [frequency, to port, from port]."""

    sweep: FloatArray
    ports: FloatArray
    # The most that the steps from lower orders can have changed S: [orders lower - 1, away from or at edges, ...].
    steps: FloatArray
    # The most that the last step can have shifted a resonance, as a share of its frequency: [zone, frequency].
    shift: FloatArray


class Reading:
    def __init__(self, record: Record) -> None:
        self.record, self.simulation, self.layout = record, record.simulation, record.simulation.layout
        self._classes = list(zip(self.layout.classes, record.classes, strict=True))

    def s(self, frequency: FloatArray) -> ComplexArray:
        """[frequency, to port, from port]"""
        shares = [self._solve(kind, part, part.model, frequency)[0] for kind, part in self._classes]
        return np.asarray(np.sum(shares, axis=0))

    @cached_property
    def poles(self) -> ComplexArray:
        """The resonances in and near the band, as complex frequencies in hertz."""
        low, high = self.layout.squared_wavenumber(np.array(self.simulation.band)).real
        squares = [part.model.poles(part.modes, low, high) for part in self.record.classes]
        return self.layout.frequency(np.concatenate(squares))

    @cached_property
    def pole_shifts(self) -> FloatArray:
        """The most that the last step in order can have moved each pole, in hertz: [away from or at edges, pole]."""
        centres = self.poles.real
        return (
            self.errors(np.clip(centres, *self.simulation.band)).shift * centres
            if len(centres)
            else np.zeros((2, 0))
        )

    @property
    def is_cut_short(self) -> bool:
        """True if a reduced model reached its limit in size."""
        return any(
            len(part.model.eigenvalues) >= most_vectors(self.simulation) for part in self.record.classes
        )

    def errors(self, frequency: FloatArray) -> Errors:
        each = [self._class_errors(kind, part, frequency) for kind, part in self._classes]
        unmatched = max(arm.round_trip(arm.unmatched_cutoff) for arm in self.layout.arms)
        return Errors(
            sweep=np.sum([one.sweep for one in each], axis=0) + LEAST_SWEEP_ERROR,
            ports=np.sum([one.ports for one in each], axis=0) + UNMATCHED_STRENGTH * unmatched,
            steps=np.sum([one.steps for one in each], axis=0),
            shift=np.max([one.shift for one in each], axis=0),
        )

    def impedance(self, lower: int = 0) -> FloatArray | None:
        """The impedance matrix of the ports' strips in ohms, at this order or the one below. Guides have none."""
        if self.simulation.model.ports[0].kind != "line":
            return None
        total = np.zeros((len(self.simulation.model.ports),) * 2)
        for kind, part in self._classes:
            own = np.linalg.inv(part.modes.capacitance[lower])
            root = np.sqrt(strip_shares(self.layout, kind))[:, None] * kind.basis
            total += root.T @ own @ root
        return np.asarray(total * ETA0 / np.sqrt(self.simulation.model.fill.eps_r))

    def _solve(
        self,
        kind: SymmetryClass,
        part: ClassRecord,
        model: Reduced,
        frequency: FloatArray,
        faint: bool = True,
    ) -> tuple[ComplexArray, ComplexArray]:
        """The class's share of S, and its amplitudes for a wave into each of the part's ports."""
        basis, shares, fields = np.array(kind.basis), [], []
        for start in range(0, len(frequency), CHUNK):
            square = self.layout.squared_wavenumber(frequency[start : start + CHUNK])
            admittance = part.modes.admittance(square) * (faint | ~part.modes.is_faint)
            s, amplitudes = model.solve(admittance, square, part.modes.ports)
            s, drives = referred(self.layout, kind, part.modes, square, s)
            shares.append(basis.T @ s @ basis)
            fields.append(amplitudes @ drives @ basis)
        return np.concatenate(shares), np.concatenate(fields)

    def _class_errors(self, kind: SymmetryClass, part: ClassRecord, frequency: FloatArray) -> Errors:
        s, amplitudes = self._solve(kind, part, part.model, frequency)
        sweep = np.abs(self._solve(kind, part, part.earlier, frequency)[0] - s) + part.residual_error
        blur = np.sqrt(part.rounding) @ np.abs(amplitudes)
        sweep += 2 * blur[:, :, None] * blur[:, None, :]
        ports = np.abs(self._solve(kind, part, part.model, frequency, faint=False)[0] - s)

        square = np.abs(self.layout.squared_wavenumber(frequency))[:, None]
        patterns = part.patterns @ amplitudes
        both = np.abs((patterns.conj() * (part.energies[..., None, :, :] @ patterns)).sum(axis=-2))
        energy = both[:, :, 0] + square * both[:, :, 1]  # [orders lower - 1, zone, frequency, port]
        # Cauchy and Schwarz: |e_i (K - k^2 M) e_j| is at most the geometric mean of the two energies.
        steps = 2 * np.sqrt(energy[..., None] * energy[..., None, :])
        stored = np.einsum("fr,frp->fp", np.abs(part.model.eigenvalues) + square, np.abs(amplitudes) ** 2)
        shift = (energy[0] / np.maximum(stored, np.finfo(float).tiny)).max(axis=2)
        return Errors(sweep, ports + self._line_error(kind, part, frequency), steps, shift)

    def _line_error(
        self, kind: SymmetryClass, part: ClassRecord, frequency: FloatArray
    ) -> float | FloatArray:
        """What the line's impedance adds between an arm's end and a reference plane that lies beyond it."""
        model, layout = self.simulation.model, self.layout
        beyond = max(
            model.outward(port) * (port.reference - layout.arm_end(n).low[port.axis])
            for n, port in enumerate(model.ports)
        )
        now, before = part.modes.capacitance
        if beyond <= 0 or not now.any():
            return 0.0
        step = np.linalg.norm(np.linalg.solve(now, before - now), 2)
        angle = np.abs(np.sqrt(layout.squared_wavenumber(frequency))) * beyond / layout.unit
        return np.asarray(4 * step * np.minimum(angle, 1))[:, None, None]
