"""One symmetry class's share of the solution, at some frequencies."""

from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.ports.deembedding import Waves, quadratic
from emverify.solvers.fem.ports.terminations import Ends
from emverify.solvers.fem.record import ClassRecord
from emverify.solvers.fem.sweep.reduced_model import Reduced


class Share:
    """The last index of each array is the part's port into which a unit wave is sent."""

    def __init__(self, part: ClassRecord, model: Reduced, ends: Ends) -> None:
        self.part, self.model, self.ends = part, model, ends
        at_ends, self._amplitudes = model.solve(ends)
        self.waves, self.basis = Waves(ends, at_ends), np.array(ends.kind.basis)

    @cached_property
    def s(self) -> ComplexArray:
        return np.asarray(self.basis.T @ self.waves.s @ self.basis)

    @cached_property
    def drives(self) -> ComplexArray:
        return np.asarray(self.waves.drives @ self.basis)

    @cached_property
    def amplitudes(self) -> ComplexArray:
        """Half the field's, as [frequency, resonator, port]."""
        return self._amplitudes @ self.drives

    @cached_property
    def voltages(self) -> ComplexArray:
        """What the loads measure of the field."""
        return np.asarray(2 * self.model.coupling.T @ self.amplitudes)

    def integral(self, name: str) -> FloatArray:
        """The field's square, under the matrix of a term or a gauge."""
        return 4 * quadratic((self.model.terms | self.part.gauges)[name], self.amplitudes)

    @cached_property
    def absorbed_at_ends(self) -> FloatArray:
        """The square of all but the lines' own modes, over the ends that absorb."""
        total = self.integral("ends")
        for place in self.ends.places:
            if place.feed.trace is not None:
                voltages = self.voltages[:, place.loads]
                total += (np.abs(place.feed.others @ voltages) ** 2 - np.abs(voltages) ** 2).sum(axis=1)
        return np.maximum(total, 0)

    @property
    def taken_by_ends(self) -> FloatArray:
        """The power that the lines' own modes bring in at the ends that absorb, less all that comes in there."""
        ends = self.ends
        total = ends.media.wavenumber(ends.frequency)[:, None] * self.integral("ends")
        entering = 2 * ends.drive @ self.drives - ends.currents(self.voltages)
        for place in (each for each in ends.places if each.feed.trace is not None):
            feed, measured = place.feed, self.voltages[:, place.loads]
            voltage = feed.mix.mT @ measured
            current = 2 * feed.root @ self.drives[:, place.ports] - feed.admittance @ voltage
            total += (voltage.conj() * (feed.carried @ current)).sum(axis=1).imag
            total -= (measured.conj() * entering[:, place.loads]).sum(axis=1).imag
        return np.asarray(total)

    @property
    def has_own_waves(self) -> bool:
        """True if a line's waves refer to its own impedance."""
        ports = (self.ends.media.layout.model.ports[n] for n in self.ends.kind.ports)
        return any(port.conductors and not port.reference_impedance for port in ports)

    @cached_property
    def waste(self) -> dict[str, FloatArray]:
        """By destination, the power that the feeds lose before the reference planes."""
        return self.waves.waste(self.drives)

    @property
    def capacitance_step(self) -> float:
        """The last step in order of the strips' capacitances, as a share of them."""
        now, before = self.part.modes.capacitance
        return float(np.linalg.norm(np.linalg.solve(now, before - now), 2))
