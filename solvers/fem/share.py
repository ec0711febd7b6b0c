"""One symmetry class's share of the solution, at some frequencies."""

from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.ends import Ends
from emverify.solvers.fem.record import ClassRecord
from emverify.solvers.fem.reduced import Reduced
from emverify.solvers.fem.waves import Waves, quadratic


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
    def capacitance_step(self) -> float:
        """The last step in order of the strips' capacitances, as a share of them."""
        now, before = self.part.modes.capacitance
        return float(np.linalg.norm(np.linalg.solve(now, before - now), 2))
