"""From a solve's record to S, the poles and the lines' impedances, at any frequency of its band."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import ETA0
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.errors import Unsuitable
from emverify.solvers.fem.domain.media import Media
from emverify.solvers.fem.linalg.matrix_functions import square_root
from emverify.solvers.fem.ports.deembedding import Waves, meshed_fractions, quadratic
from emverify.solvers.fem.ports.terminations import Terminations
from emverify.solvers.fem.record import ClassRecord, Record
from emverify.solvers.fem.sweep.poles import Poles, find_poles
from emverify.solvers.fem.sweep.reduced_model import ReducedModel


class ClassSolution:
    """One symmetry class at some frequencies. The last index of each array is the port that a unit wave drives."""

    def __init__(
        self, part: ClassRecord, model: ReducedModel, ends: Terminations, as_drawn: bool = False
    ) -> None:
        self.part, self.model, self.ends = part, model, ends
        at_ends, self._amplitudes = model.solve(ends)
        self.waves, self.basis = Waves(ends, at_ends, as_drawn), np.array(ends.kind.basis)

    @cached_property
    def s(self) -> ComplexArray:
        return np.asarray(self.basis.T @ self.waves.s @ self.basis)

    @cached_property
    def drives(self) -> ComplexArray:
        return np.asarray(self.waves.drives @ self.basis)

    @cached_property
    def amplitudes(self) -> ComplexArray:
        """Half the amplitudes of the resonators, as [frequency, resonator, port]."""
        return self._amplitudes @ self.drives

    @cached_property
    def voltages(self) -> ComplexArray:
        """The field's projection onto each load."""
        return np.asarray(2 * self.model.coupling.T @ self.amplitudes)

    def integral(self, name: str) -> FloatArray:
        """The field's squared norm, in the matrix of a further term or of one of `norm_matrices`."""
        return 4 * quadratic((self.model.terms | self.part.norm_matrices)[name], self.amplitudes)

    @cached_property
    def absorbed_at_ends(self) -> FloatArray:
        """The integral of |E|^2 over the absorbing ends of the arms, without the lines' own modes."""
        total = self.integral("ends")
        for aperture in self.ends.apertures:
            if aperture.feed.trace is not None:
                voltages = self.voltages[:, aperture.loads]
                total += (np.abs(aperture.feed.others @ voltages) ** 2 - np.abs(voltages) ** 2).sum(axis=1)
        return np.maximum(total, 0)

    @property
    def taken_by_ends(self) -> FloatArray:
        """The power that higher modes lose in the absorbing ends: what the own modes bring in, less all that enters."""
        ends = self.ends
        total = ends.media.wavenumber(ends.frequency)[:, None] * self.integral("ends")
        entering = 2 * ends.drive @ self.drives - ends.currents(self.voltages)
        for aperture in (each for each in ends.apertures if each.feed.trace is not None):
            feed, measured = aperture.feed, self.voltages[:, aperture.loads]
            voltage = feed.mix.mT @ measured
            current = 2 * feed.root @ self.drives[:, aperture.ports] - feed.admittance @ voltage
            total += (voltage.conj() * (feed.carried @ current)).sum(axis=1).imag
            total -= (measured.conj() * entering[:, aperture.loads]).sum(axis=1).imag
        return np.asarray(total)

    @property
    def has_own_waves(self) -> bool:
        """True if a line's waves refer to its own impedance."""
        return any(self.ends.media.domain.model.ports[n].is_referred_to_line for n in self.ends.kind.ports)

    @cached_property
    def feed_loss(self) -> dict[str, FloatArray]:
        """By destination, the power that the feeds lose before the reference planes."""
        return self.waves.feed_loss(self.drives)

    @property
    def capacitance_step(self) -> float:
        """The relative change in the strips' capacitances from the order below."""
        now, before = self.part.modes.capacitance
        return float(np.linalg.norm(np.linalg.solve(now, before - now), 2))


class Reading:
    def __init__(self, record: Record) -> None:
        if record.refusal:
            raise Unsuitable(record.refusal)
        self.record, self.simulation, self.domain = record, record.simulation, record.simulation.domain
        self.media = Media(self.domain)
        self._classes = list(zip(self.domain.classes, record.classes, strict=True))
        self._chunk = min(part.model.chunk for part in record.classes)

    def solutions(self, frequency: FloatArray, as_drawn: bool = False) -> Iterator[list[ClassSolution]]:
        """Each class's solution, for a few of the frequencies at a time. `Waves` explains `as_drawn`."""
        for start in range(0, len(frequency), self._chunk):
            some = frequency[start : start + self._chunk]
            yield [
                ClassSolution(part, part.model, Terminations(self.media, kind, part.modes, some), as_drawn)
                for kind, part in self._classes
            ]

    def s(self, frequency: FloatArray) -> ComplexArray:
        """S, as [frequency, to port, from port]."""
        return np.concatenate(
            [np.sum([each.s for each in some], axis=0) for some in self.solutions(frequency)]
        )

    @cached_property
    def _class_poles(self) -> list[Poles]:
        return [self._poles_of(kind, part, part.model) for kind, part in self._classes]

    def _poles_of(self, kind: SymmetryClass, part: ClassRecord, model: ReducedModel) -> Poles:
        return find_poles(model, partial(Terminations, self.media, kind, part.modes), self.simulation.band)

    @cached_property
    def poles(self) -> ComplexArray:
        """The poles in and near the band that show in S, as complex frequencies in hertz."""
        return np.concatenate([each.coupled.frequency for each in self._class_poles])

    @cached_property
    def true_poles(self) -> list[Poles]:
        """By class, those in the simulation's window that belong to the part, and not only to its reduced model."""
        found = [each.within(self.simulation.window) for each in self._class_poles]
        return [
            poles.confirmed_by(self._poles_of(kind, part, part.earlier)) if poles.is_narrow.any() else poles
            for (kind, part), poles in zip(self._classes, found, strict=True)
        ]

    def impedance(self, lower: int = 0) -> FloatArray | None:
        """The impedance matrix of the ports' strips in ohms, at this order or the one below. Guides have none.

        It is that of the lines without their resistance and conductance, at the band's middle.
        """
        if not self.simulation.model.ports[0].conductors:
            return None
        total = np.zeros((len(self.simulation.model.ports),) * 2)
        middle = np.mean([self.simulation.band], axis=1)
        for kind, part in self._classes:
            ends = Terminations(self.media, kind, part.modes, middle)
            pairs = [(each.feed.series.real + 0j, -each.feed.shunt.real) for each in ends.apertures]
            blocks = [np.linalg.solve(square_root(series @ shunt), series) + 0j for series, shunt in pairs]
            own = ends.among_ports(blocks)[0].real
            own = np.linalg.solve(part.modes.capacitance[lower], part.modes.capacitance[0]) @ own
            root = np.sqrt(meshed_fractions(self.domain, kind))[:, None] * kind.basis
            total += root.T @ own @ root
        return np.asarray(total * ETA0 * self.media.wavenumber(middle))
