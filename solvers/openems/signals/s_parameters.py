"""From the records of one mesh to its S-matrix.

With the incoming and outgoing waves of all drives as the columns of A and B, S = B A^-1. That holds whatever the
absorbers reflect.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from copy import copy
from functools import cache

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0, ETA0
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.run.record import PortProbes, Record
from emverify.solvers.openems.signals import deembedding
from emverify.solvers.openems.signals.matrix_pencil import Continued, continue_signals

Frequency = FloatArray | ComplexArray
_STEP = 1e-5


class ClassRun:
    """All drives of one symmetry class."""

    def __init__(self, simulation: Simulation, kind: SymmetryClass, records: Sequence[Record]) -> None:
        self.simulation, self.kind, self.records = simulation, kind, records
        self.ports, self.timestep = records[0].ports, records[0].timestep
        self.sample_time = self.timestep * records[0].interval
        self.background = simulation.layout.background
        self.loss_tangent = self.background.loss_tangent  # with which the records are read
        # Indexed [drive, port, plane], with a strip's current after its planes, times ETA0 to make it volts.
        signals = np.array([[_mode_signals(record, port) for port in self.ports] for record in records])
        self.shape = signals.shape[:-1]
        self.samples = signals.reshape(len(records), -1, signals.shape[-1])
        self.continued = cache(self._continued)
        self.signals = self.continued(0.0)
        self.planes = slice(0, 3)  # the probe planes that are used
        self.deembedding = self._deembedding()

    def _deembedding(self) -> deembedding.Deembedding:
        simulation, record, band = self.simulation, self.records[0], np.linspace(*self.simulation.band, 9)
        if not simulation.model.has_lines:
            return deembedding.WaveguideDeembedding(simulation, record)
        if record.modes:
            return deembedding.QuasiTemDeembedding(simulation, record)
        return deembedding.TemDeembedding(simulation, record, self._medium(band), self._spectra(band))

    def _continued(self, held_back: float) -> Continued:
        """The signals and their fitted tail, with the fraction `held_back` of the free decay withheld."""
        count, pulse = self.samples.shape[-1], self.simulation.pulse.duration / self.sample_time
        stop = count - round(held_back * (count - pulse))
        return continue_signals(self.samples[..., :stop], math.ceil(Solving.PULSE_SPENT * pulse))

    @property
    def decay(self) -> float:
        """The amplitude in the last period, as a fraction of the peak."""
        period = math.ceil(1 / (self.simulation.pulse.centre * self.sample_time))
        return float(np.abs(self.samples[..., -period:]).max() / np.abs(self.samples).max())

    @property
    def resonances(self) -> ComplexArray:
        """The fitted poles as complex frequencies in hertz."""
        poles = self.signals.poles[self.signals.poles.imag > 0]
        turn = np.log(poles) / (1j * self.records[0].interval)
        return np.asarray(np.sin(turn / 2) / (np.pi * self.timestep))

    def _medium(self, frequency: Frequency) -> deembedding.Medium:
        vacuum = np.asarray(2 * np.pi * frequency / C0, complex)
        return deembedding.Medium(vacuum, self.background.eps_r * complex(1, -self.loss_tangent))

    def _spectra(self, frequency: Frequency) -> ComplexArray:
        """Indexed [frequency, port, plane, drive].

        The grid's fields depend on the wavenumber alone. Reading the record at the complex frequency at which
        the stepped, conducting grid has the wanted wavenumber removes the time step's error, and turns the
        solver's constant conductivity into a constant loss tangent.
        """
        fill, dt = self.background, self.timestep
        loss = np.pi * self.simulation.pulse.centre * fill.loss_tangent * dt
        square = (2 * np.pi * frequency * dt) ** 2 * (1 - 1j * self.loss_tangent)
        step = ((2 - square) + 2j * np.sqrt(square * (1 - square / 4) - loss**2)) / (2 * (1 + loss))
        spectra = self.signals.spectrum(np.exp(-np.log(step) * self.records[0].interval))
        spectra = spectra.reshape(len(frequency), *self.shape).transpose(0, 2, 3, 1)
        if self.simulation.model.has_lines:
            # Currents are sampled half a step after voltages. Their time derivative lies at the voltages' times.
            spectra[:, :, -1] *= ((1 - 1 / step) / (C0 * dt))[:, None, None]
        return spectra

    def waves(self, frequency: Frequency) -> tuple[ComplexArray, ComplexArray]:
        """Power waves in and out at the reference planes, as [frequency, port, drive]."""
        return self.deembedding.waves(self._medium(frequency), self._spectra(frequency), self.planes)

    def s(self, frequency: Frequency) -> ComplexArray:
        """This class's term in the S of the whole part."""
        incoming, outgoing = self.waves(frequency)
        return self.unfolded(outgoing @ np.linalg.inv(incoming))

    def unfolded(self, matrix: ComplexArray) -> ComplexArray:
        """A matrix over this class's ports, as one over all ports of the part."""
        basis = np.array(self.kind.basis)
        return np.asarray(basis.T @ matrix @ basis)


class MeshRun:
    """All jobs of one simulation. `records` are in the order of its jobs."""

    def __init__(self, simulation: Simulation, records: tuple[Record, ...]) -> None:
        self.simulation, self.records = simulation, records
        remaining = iter(records)
        self.classes = [
            ClassRun(simulation, kind, [next(remaining) for _ in kind.ports]) for kind in simulation.classes
        ]
        self.frequency_map: Callable[[Frequency], Frequency] = lambda frequency: frequency

    def read_at(self, frequency_map: Callable[[Frequency], Frequency]) -> MeshRun:
        """The same run, read at `frequency_map(f)` whenever it is asked for the frequency f."""
        run = copy(self)
        run.frequency_map = frequency_map
        return run

    def reread(self, held_back: float = 0.0, planes: slice | None = None, lossless: bool = False) -> MeshRun:
        """The same run, read without the end of each record, from fewer probe planes, or with no dielectric loss."""
        run = copy(self)
        run.classes = list(map(copy, self.classes))
        for each in run.classes:
            each.signals, each.planes = each.continued(held_back), planes or each.planes
            each.loss_tangent *= not lossless
        return run

    def terms(self, frequency: Frequency) -> ComplexArray:
        """Each symmetry class's term in S, as [class, frequency, to, from]."""
        return np.array([run.s(self.frequency_map(frequency)) for run in self.classes])

    def s(self, frequency: Frequency) -> ComplexArray:
        return np.asarray(self.terms(frequency).sum(axis=0))

    def s_and_slope(self, frequency: Frequency) -> tuple[ComplexArray, ComplexArray]:
        """S, and f dS/df by a forward difference."""
        here, above = np.split(self.s(np.outer([1, 1 + _STEP], frequency).ravel()), 2)
        return here, (above - here) / _STEP

    @property
    def resonances(self) -> ComplexArray:
        return np.concatenate([run.resonances for run in self.classes])

    @property
    def impedance(self) -> FloatArray:
        """The impedance matrix of the strips in the feed arms, in ohms, at mid-band."""
        vacuum = np.array([2 * np.pi * self.simulation.pulse.centre / C0], complex)
        medium, total = deembedding.Medium(vacuum, self.simulation.layout.background.eps_r), np.zeros(1)
        for run in self.classes:
            assert isinstance(run.deembedding, deembedding.LineDeembedding)
            total = total + run.unfolded(run.deembedding.impedance(medium)[0]).real
        return total


def _mode_signals(record: Record, port: PortProbes) -> list[FloatArray]:
    rows = [np.array(port.weights) @ record.signals[plane] for plane in port.voltages]
    return rows if port.current is None else [*rows, ETA0 * record.signals[port.current]]
