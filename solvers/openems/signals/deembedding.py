"""De-embedding: from the voltages on a port's probes to its power waves at the reference plane.

A port's mode obeys a three-term recurrence along its feed arm, exactly, whatever the cells. So its voltage on a few
planes gives the waves at the port's face, with no numerical dispersion from the arm. Spectra are indexed [frequency,
port, plane, drive], and waves [frequency, port, drive].
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import ComplexArray
from emverify.geometry.constants import ETA0
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.ports.line_modes import LineModes
from emverify.solvers.openems.run.record import PortProbes, Record

Waves = tuple[ComplexArray, ComplexArray]  # in and out


class Medium(NamedTuple):
    """The free-space wavenumbers at which a record is read, in rad/m, and the background's permittivity."""

    vacuum: ComplexArray
    eps_r: complex

    @property
    def square(self) -> ComplexArray:
        return self.vacuum**2 * self.eps_r


class Deembedding(ABC):
    """Finds the waves at the ports of one symmetry class."""

    def __init__(self, simulation: Simulation, record: Record) -> None:
        self.simulation, self.record, self.probes, model = simulation, record, record.ports, simulation.model
        self.ports = [model.ports[each.index] for each in self.probes]
        # How far each reference plane lies inside its port's face, in metres.
        self.insets = [model.outward(port) * (port.position - port.reference) for port in self.ports]

    @abstractmethod
    def waves(self, medium: Medium, spectra: ComplexArray, planes: slice) -> Waves: ...

    def _at_reference(
        self, number: int, square: ComplexArray, true: ComplexArray, voltages: ComplexArray, planes: slice
    ) -> Waves:
        """One mode's voltage waves at the reference plane. Beta squared is `square` on the grid, and truly `true`."""
        probes = self.probes[number]
        at_face = _fitted(_unit_waves(probes, square), probes, voltages, planes)
        scale = ((1 - square * probes.inner_cell**2 / 4) ** 0.25)[:, None]
        shift = np.exp(-1j * np.sqrt(true) * self.insets[number])[:, None]
        return at_face[:, 0] * scale * shift, at_face[:, 1] * scale / shift


class WaveguideDeembedding(Deembedding):
    def waves(self, medium: Medium, spectra: ComplexArray, planes: slice) -> Waves:
        layout, skin, found = self.simulation.layout, self.simulation.skin, []
        for number, (port, probes) in enumerate(zip(self.ports, self.probes, strict=True)):
            assert port.rectangle
            (fill,) = layout.feeds[probes.index].section.materials
            # A magnetic layer widens the guide, and adds to the inductance between its broad walls.
            inductance = 1 + 2 * skin / port.rectangle.b
            cutoff = math.pi / (port.rectangle.a + 2 * skin)
            filled = medium.square * inductance * layout.relative(fill, self.simulation.gain)
            square = filled - probes.cutoff**2
            voltages = self._at_reference(number, square, filled - cutoff**2, spectra[:, number], planes)
            found.append(np.array(voltages) * np.sqrt(np.sqrt(square) / inductance)[:, None])
        incoming, outgoing = np.stack(found, axis=2)
        return incoming, outgoing


class LineDeembedding(Deembedding):
    """Lines have the power-current impedance: the current is the strip's, and the voltage gives the true power."""

    def __init__(self, simulation: Simulation, record: Record) -> None:
        super().__init__(simulation, record)
        image, planes = simulation.model.image, simulation.planes
        # The fraction of each strip's current that flows in the solved part: a half for each wall that cuts it.
        fractions = [
            0.5 ** sum(image(each.index, axis) == each.index for axis in planes) for each in self.probes
        ]
        self._roots = np.sqrt(fractions)[:, None]

    @abstractmethod
    def _terminals(self, medium: Medium, spectra: ComplexArray, planes: slice) -> Waves:
        """The voltages at the reference planes, and the currents that flow in there."""

    @abstractmethod
    def _own_impedance(self, medium: Medium) -> ComplexArray:
        """The characteristic impedance of the part that symmetry keeps, as [frequency, port, port]."""

    def impedance(self, medium: Medium) -> ComplexArray:
        """The characteristic impedance matrix of the whole strips, in ohms, as [frequency, port, port]."""
        return np.asarray(self._roots * self._own_impedance(medium) * self._roots.T)

    def waves(self, medium: Medium, spectra: ComplexArray, planes: slice) -> Waves:
        given = np.array([port.reference_impedance or 0 for port in self.ports])
        root = np.diag(np.sqrt(given))
        if not given.all():
            impedances, vectors = np.linalg.eig(np.where(given, np.diag(given), self.impedance(medium)))
            root = vectors * np.sqrt(impedances)[:, None] @ np.linalg.inv(vectors)
        voltage, current = self._terminals(medium, spectra, planes)
        voltage, current = np.linalg.inv(root) @ (voltage * self._roots), root @ (current / self._roots)
        return voltage + current, voltage - current


class TemDeembedding(LineDeembedding):
    """For one dielectric and perfect metal. The inductance is measured on the grid, as -dV/dz over dI/dt."""

    def __init__(self, simulation: Simulation, record: Record, medium: Medium, spectra: ComplexArray) -> None:
        super().__init__(simulation, record)
        currents = spectra[:, :, -1].transpose(1, 0, 2).reshape(len(self.ports), -1)
        impedance = np.zeros((len(self.ports),) * 2)
        for row, probes in enumerate(self.probes):
            along, first = _unit_waves(probes, medium.square), probes.planes[0]
            slope = (along[:, first] - along[:, first + 1]) / (probes.nodes[first + 1] - probes.nodes[first])
            drop = np.einsum("fw,fwd->fd", slope, _fitted(along, probes, spectra[:, row], slice(0, 3)))
            beside = [n for n, other in enumerate(self.ports) if other.aperture == self.ports[row].aperture]
            impedance[row, beside] = ETA0 * np.linalg.lstsq(currents[beside].T, drop.ravel())[0].real
        self._in_air = (impedance + impedance.T) / 2

    def _own_impedance(self, medium: Medium) -> ComplexArray:
        return np.asarray(self._in_air[None] / np.sqrt(medium.eps_r))

    def _terminals(self, medium: Medium, spectra: ComplexArray, planes: slice) -> Waves:
        square = medium.square
        found = [self._at_reference(n, square, square, spectra[:, n], planes) for n in range(len(self.ports))]
        incoming, outgoing = np.stack(found, axis=2)
        return incoming + outgoing, np.linalg.inv(self._own_impedance(medium)) @ (incoming - outgoing)


class _Modes(NamedTuple):
    """The modes of one aperture's ports, as columns. `probed` is each mode's voltage on the probes."""

    numbers: list[int]
    squares: ComplexArray  # [frequency, mode]
    probed: ComplexArray
    voltages: ComplexArray
    currents: ComplexArray


class QuasiTemDeembedding(LineDeembedding):
    """For lines whose modes were solved on the grid's cross-section: see `ports/line_modes.py`."""

    def _modes(self, table: LineModes, medium: Medium) -> _Modes:
        slowness, conductance, power = table.at(medium.square)
        ratios, probed = np.linalg.eig(slowness)
        squares = ratios * medium.square[:, None]
        admittances = np.sqrt(squares) / (medium.vacuum[:, None] * ETA0)
        numbers = [number for number, each in enumerate(self.probes) if each.index in table.ports]
        voltages = np.linalg.solve(conductance.mT, power.mT @ probed)
        return _Modes(numbers, squares, probed, voltages, conductance @ probed * admittances[:, None])

    def _own_impedance(self, medium: Medium) -> ComplexArray:
        impedance = np.zeros((len(medium.vacuum), len(self.ports), len(self.ports)), complex)
        for modes in (self._modes(table, medium) for table in self.record.modes):
            rows, columns = np.ix_(modes.numbers, modes.numbers)
            impedance[:, rows, columns] = modes.voltages @ np.linalg.inv(modes.currents)
        return impedance

    def _terminals(self, medium: Medium, spectra: ComplexArray, planes: slice) -> Waves:
        voltage, current = np.zeros((2, *spectra[:, :, 0].shape), complex)
        for modes in (self._modes(table, medium) for table in self.record.modes):
            own = np.einsum("fmp,fpnd->mfnd", np.linalg.inv(modes.probed), spectra[:, modes.numbers])
            found = [
                self._at_reference(modes.numbers[0], square, square, each, planes)
                for square, each in zip(modes.squares.T, own, strict=True)
            ]
            incoming, outgoing = np.stack(found, axis=2)
            voltage[:, modes.numbers] = modes.voltages @ (incoming + outgoing)
            current[:, modes.numbers] = modes.currents @ (incoming - outgoing)
        return voltage, current


def _fitted(along: ComplexArray, probes: PortProbes, voltages: ComplexArray, planes: slice) -> ComplexArray:
    """The least-squares voltages of the waves in and out at the port's face, as [frequency, 2, drive]."""
    fitted = along[:, probes.planes[planes]]
    adjoint = fitted.conj().mT
    return np.asarray(np.linalg.solve(adjoint @ fitted, adjoint @ voltages[:, planes]), complex)


def _unit_waves(probes: PortProbes, square: ComplexArray) -> ComplexArray:
    """The voltage on the arm's nodes for one volt coming in at the face, and one going out: [frequency, node, 2]."""
    cells = np.diff(probes.nodes)
    voltage = np.ones((len(square), 2), complex)
    # The first slope follows from the wave admittance of a uniform line of cells like that just inside the face.
    slope = np.sqrt(square * (1 - square * probes.inner_cell**2 / 4))[:, None] * np.array([1j, -1j])
    along, behind = [voltage], 0.0
    for cell in cells[: probes.planes[-1]]:
        slope = slope - square[:, None] * voltage * (behind + cell) / 2
        voltage, behind = voltage + slope * cell, cell
        along.append(voltage)
    return np.stack(along, axis=1)
