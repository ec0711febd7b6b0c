"""From the records of one mesh to its S-matrix.

A port's mode obeys a three-term recurrence along its arm, exactly, whatever the cells. So its voltage on a few
planes gives the waves at the arm's mouth with no error from the arm, and S = B A^-1 over all drives takes out
what the absorbers send back.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0, ETA0
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.record import PortProbes, Record
from emverify.solvers.openems.tail import Continued, continue_signals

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
        self.has_strips = bool(simulation.model.ports[0].conductors)
        # Indexed [drive, port, plane], with a strip's current after its planes, in volts across ETA0.
        signals = np.array([[_mode_signals(record, port) for port in self.ports] for record in records])
        self.shape = signals.shape[:-1]
        self.samples = signals.reshape(len(records), -1, signals.shape[-1])
        self.full = self._continued(0.0)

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

    def _wavenumber(self, frequency: FloatArray) -> ComplexArray:
        fill = self.simulation.layout.background
        return np.asarray(2 * np.pi * frequency / C0 * np.sqrt(fill.eps_r * (1 - 1j * fill.loss_tangent)))

    def _spectra(self, signals: Continued, frequency: FloatArray) -> ComplexArray:
        """Indexed [frequency, port, plane, drive].

        The grid's fields depend on the wavenumber alone. Reading the record at the complex frequency at which
        the stepped, conducting grid has the wanted wavenumber removes the time step's error, and turns the
        solver's constant conductivity into a constant loss tangent.
        """
        fill, dt = self.simulation.layout.background, self.timestep
        loss = np.pi * self.simulation.pulse.centre * fill.loss_tangent * dt
        square = (2 * np.pi * frequency * dt) ** 2 * (1 - 1j * fill.loss_tangent)
        step = ((2 - square) + 2j * np.sqrt(square * (1 - square / 4) - loss**2)) / (2 * (1 + loss))
        spectra = signals.spectrum(np.exp(-np.log(step) * self.records[0].interval))
        spectra = spectra.reshape(len(frequency), *self.shape).transpose(0, 2, 3, 1)
        if self.has_strips:
            # Currents lie half a step late. As their rate of change they compare with a voltage drop.
            spectra[:, :, -1] *= ((1 - 1 / step) / (C0 * dt))[:, None, None]
        return spectra

    def _mouth_waves(
        self, spectra: ComplexArray, frequency: FloatArray, planes: slice
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The voltages of the waves in and out at each mouth, and the drop across the current probe's cell."""
        results = []
        for number, port in enumerate(self.ports):
            along = _unit_waves(port, self._wavenumber(frequency) ** 2 - port.cutoff**2)
            fitted = along[:, port.planes[planes]]
            adjoint = fitted.conj().transpose(0, 2, 1)
            waves = np.linalg.solve(adjoint @ fitted, adjoint @ spectra[:, number, planes])
            first = port.planes[0]
            slope = (along[:, first] - along[:, first + 1]) / (port.nodes[first + 1] - port.nodes[first])
            results.append((waves[:, 0], waves[:, 1], np.einsum("fw,fwd->fd", slope, waves)))
        incoming, outgoing, drop = (np.stack(part, axis=1) for part in zip(*results, strict=True))
        return incoming, outgoing, drop

    @cached_property
    def air_impedance(self) -> FloatArray:
        """The strips' impedance matrix in air as measured on this grid: voltage drop over rate of current."""
        frequency = np.linspace(*self.simulation.band, 9)
        spectra = self._spectra(self.full, frequency)
        drop = self._mouth_waves(spectra, frequency, slice(0, 3))[2]
        drops, currents = (
            part.transpose(1, 0, 2).reshape(len(self.ports), -1) for part in (drop, spectra[:, :, -1])
        )
        ports = [self.simulation.model.ports[port.index] for port in self.ports]
        impedance = np.zeros((len(ports), len(ports)))
        for row, port in enumerate(ports):
            beside = [n for n, other in enumerate(ports) if other.aperture == port.aperture]
            impedance[row, beside] = ETA0 * np.linalg.lstsq(currents[beside].T, drops[row])[0].real
        return (impedance + impedance.T) / 2

    @cached_property
    def strip_shares(self) -> FloatArray:
        """The share of each strip's current that flows in the part kept: a half for each wall that cuts it."""
        model = self.simulation.model
        cuts = [
            sum(model.image(port.index, axis) == port.index for axis in self.simulation.planes)
            for port in self.ports
        ]
        return np.array([0.5**count for count in cuts])

    def waves(
        self, frequency: FloatArray, signals: Continued | None = None, planes: slice = slice(0, 3)
    ) -> tuple[ComplexArray, ComplexArray]:
        """Power waves in and out at the reference planes, as [frequency, port, drive]."""
        model, k = self.simulation.model, self._wavenumber(frequency)[:, None]
        spectra = self._spectra(signals or self.full, frequency)
        incoming, outgoing, _ = self._mouth_waves(spectra, frequency, planes)
        ports = [model.ports[port.index] for port in self.ports]
        beta = np.sqrt(
            k**2 - np.array([port.cutoff_wavenumbers(model.is_mirrored)[0] for port in ports]) ** 2
        )
        shift = np.exp(
            -1j * beta * [model.outward(port) * (port.position - port.reference) for port in ports]
        )
        root_admittance = np.sqrt(
            np.stack([_node_admittance(p, k[:, 0] ** 2 - p.cutoff**2) for p in self.ports], 1)
        )
        incoming = incoming * (root_admittance * shift)[..., None]
        outgoing = outgoing * (root_admittance / shift)[..., None]
        if not self.has_strips:
            return incoming, outgoing
        root_permittivity = (k * C0 / (2 * np.pi * frequency[:, None]))[..., None]
        given = (np.array([port.reference_impedance or 0 for port in ports]) / self.strip_shares)[:, None]
        z0 = np.where(given, given, np.diag(self.air_impedance)[:, None] / root_permittivity)
        voltage = incoming + outgoing
        current = root_permittivity * np.linalg.solve(self.air_impedance, incoming - outgoing)
        return (voltage + z0 * current) / np.sqrt(z0), (voltage - z0 * current) / np.sqrt(z0)

    def s(
        self, frequency: FloatArray, signals: Continued | None = None, planes: slice = slice(0, 3)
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

    def s(self, frequency: FloatArray) -> ComplexArray:
        return np.asarray(sum(run.s(frequency) for run in self.classes))

    @property
    def impedance(self) -> FloatArray:
        """The impedance matrix of the strips in the feed arms, in ohms."""
        air = sum(
            np.array(run.kind.basis).T @ (run.air_impedance * run.strip_shares) @ np.array(run.kind.basis)
            for run in self.classes
        )
        return np.asarray(air / math.sqrt(self.simulation.layout.background.eps_r))

    def read(self, frequency: FloatArray) -> Reading:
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


def _node_admittance(port: PortProbes, square: ComplexArray) -> ComplexArray:
    """In proportion to the wave admittance at a node of a line of the cells just inside the mouth."""
    return np.asarray(np.sqrt(square * (1 - square * port.inner_cell**2 / 4)))


def _unit_waves(port: PortProbes, square: ComplexArray) -> ComplexArray:
    """The voltage at the arm's nodes for one volt coming in at the mouth, and one going out: [frequency, node, 2]."""
    cells = np.diff(port.nodes)
    voltage = np.ones((len(square), 2), complex)
    slope = _node_admittance(port, square)[:, None] * np.array([1j, -1j])
    along, behind = [voltage], 0.0
    for cell in cells[: port.planes[-1]]:
        slope = slope - square[:, None] * voltage * (behind + cell) / 2
        voltage, behind = voltage + slope * cell, cell
        along.append(voltage)
    return np.stack(along, axis=1)
