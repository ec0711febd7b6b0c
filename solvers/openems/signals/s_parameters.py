"""From the records of one mesh to its S-matrix.

S = B A^-1 over all drives takes out what the absorbers send back.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0, ETA0
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.run.record import PortProbes, Record
from emverify.solvers.openems.signals.deembedding import Medium, ends_of
from emverify.solvers.openems.signals.matrix_pencil import Continued, continue_signals

Frequency = FloatArray | ComplexArray

# The share of the free decay that the second, shorter reading of a record leaves out.
HELD_BACK = 0.2
# The tail is fitted from this far into the pulse, whose envelope is then below a hundredth.
PULSE_SPENT = 0.9


@dataclass(frozen=True)
class Reading:
    """S of the whole part [frequency, to, from], and by how much two cruder readings differ from it."""

    s: ComplexArray
    shorter_record: FloatArray
    fewer_probes: FloatArray


class ClassRun:
    """All drives of one symmetry class."""

    def __init__(self, simulation: Simulation, kind: SymmetryClass, records: Sequence[Record]) -> None:
        self.simulation, self.kind, self.records = simulation, kind, records
        self.ports, self.timestep = records[0].ports, records[0].timestep
        self.sample_time = self.timestep * records[0].interval
        self.loss_tangent = simulation.layout.background.loss_tangent  # as it is read
        self.has_strips = bool(simulation.model.ports[0].conductors)
        # Indexed [drive, port, plane], with a strip's current after its planes, in volts across ETA0.
        signals = np.array([[_mode_signals(record, port) for port in self.ports] for record in records])
        self.shape = signals.shape[:-1]
        self.samples = signals.reshape(len(records), -1, signals.shape[-1])
        self.full = self._continued(0.0)
        band = np.linspace(*simulation.band, 9)
        self.ends = ends_of(
            simulation, records[0], lambda: (self._medium(band), self._spectra(self.full, band))
        )

    @cached_property
    def shortened(self) -> Continued:
        return self._continued(HELD_BACK)

    def _continued(self, held_back: float) -> Continued:
        count, pulse = self.samples.shape[-1], self.simulation.pulse.duration / self.sample_time
        stop = count - round(held_back * (count - pulse))
        return continue_signals(self.samples[..., :stop], math.ceil(PULSE_SPENT * pulse))

    @property
    def decay(self) -> float:
        """The last period's amplitude as a share of the peak."""
        period = math.ceil(1 / (self.simulation.pulse.centre * self.sample_time))
        return float(np.abs(self.samples[..., -period:]).max() / np.abs(self.samples).max())

    @property
    def resonances(self) -> ComplexArray:
        """The fitted poles as complex frequencies in hertz."""
        poles = self.full.poles[self.full.poles.imag > 0]
        turn = np.log(poles) / (1j * self.records[0].interval)
        return np.asarray(np.sin(turn / 2) / (np.pi * self.timestep))

    def _medium(self, frequency: Frequency) -> Medium:
        vacuum = np.asarray(2 * np.pi * frequency / C0, complex)
        return Medium(vacuum, self.simulation.layout.background.eps_r * complex(1, -self.loss_tangent))

    def _spectra(self, signals: Continued, frequency: Frequency) -> ComplexArray:
        """Indexed [frequency, port, plane, drive].

        The grid's fields depend on the wavenumber alone. Reading the record at the complex frequency at which
        the stepped, conducting grid has the wanted wavenumber removes the time step's error, and turns the
        solver's constant conductivity into a constant loss tangent.
        """
        fill, dt = self.simulation.layout.background, self.timestep
        loss = np.pi * self.simulation.pulse.centre * fill.loss_tangent * dt
        square = (2 * np.pi * frequency * dt) ** 2 * (1 - 1j * self.loss_tangent)
        step = ((2 - square) + 2j * np.sqrt(square * (1 - square / 4) - loss**2)) / (2 * (1 + loss))
        spectra = signals.spectrum(np.exp(-np.log(step) * self.records[0].interval))
        spectra = spectra.reshape(len(frequency), *self.shape).transpose(0, 2, 3, 1)
        if self.has_strips:
            # Currents lie half a step late. As their rate of change they compare with a voltage drop.
            spectra[:, :, -1] *= ((1 - 1 / step) / (C0 * dt))[:, None, None]
        return spectra

    def waves(
        self, frequency: Frequency, signals: Continued | None = None, planes: slice = slice(0, 3)
    ) -> tuple[ComplexArray, ComplexArray]:
        """Power waves in and out at the reference planes, as [frequency, port, drive]."""
        return self.ends.waves(
            self._medium(frequency), self._spectra(signals or self.full, frequency), planes
        )

    def s(
        self, frequency: Frequency, signals: Continued | None = None, planes: slice = slice(0, 3)
    ) -> ComplexArray:
        """This class's share of the whole part's S."""
        incoming, outgoing = self.waves(frequency, signals, planes)
        basis = np.array(self.kind.basis)
        return np.asarray(basis.T @ (outgoing @ np.linalg.inv(incoming)) @ basis)


class MeshRun:
    """All jobs of one simulation. `records` are in the order of its jobs."""

    def __init__(self, simulation: Simulation, records: tuple[Record, ...]) -> None:
        self.simulation, self.records = simulation, records
        remaining = iter(records)
        self.classes = [
            ClassRun(simulation, kind, [next(remaining) for _ in kind.ports]) for kind in simulation.classes
        ]
        self._read_at: Callable[[Frequency], Frequency] = lambda frequency: frequency

    def read_at(self, other: Callable[[Frequency], Frequency]) -> MeshRun:
        """The same run, with each frequency that it is asked for turned into another."""
        run = copy(self)
        run._read_at = other
        return run

    def lossless(self) -> MeshRun:
        """The same run, read as if its dielectric had no loss."""
        run = copy(self)
        run.classes = list(map(copy, self.classes))
        for each in run.classes:
            each.loss_tangent = 0.0
        return run

    def shortened(self) -> MeshRun:
        """The same run, with the end of each record held back."""
        run = copy(self)
        run.classes = list(map(copy, self.classes))
        for each, original in zip(run.classes, self.classes, strict=True):
            each.full = original.shortened
        return run

    def s(self, frequency: Frequency) -> ComplexArray:
        return np.asarray(sum(run.s(self._read_at(frequency)) for run in self.classes))

    @property
    def impedance(self) -> FloatArray:
        """The impedance matrix of the strips in the feed arms, in ohms, at mid-band."""
        return np.asarray(
            sum(
                np.array(run.kind.basis).T @ run.ends.impedance @ np.array(run.kind.basis)
                for run in self.classes
            )
        )

    def read(self, frequency: Frequency) -> Reading:
        frequency = self._read_at(frequency)
        shares = [run.s(frequency) for run in self.classes]
        pairs = list(zip(self.classes, shares, strict=True))
        return Reading(
            np.sum(shares, axis=0),
            np.sum([np.abs(run.s(frequency, run.shortened) - share) for run, share in pairs], axis=0),
            np.sum([np.abs(run.s(frequency, planes=slice(1, 3)) - share) for run, share in pairs], axis=0),
        )


def _mode_signals(record: Record, port: PortProbes) -> list[FloatArray]:
    rows = [np.array(port.weights) @ record.signals[plane] for plane in port.voltages]
    return rows if port.current is None else [*rows, ETA0 * record.signals[port.current]]
