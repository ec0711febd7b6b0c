"""How the wave equation depends on frequency: K - k^2 M, and further terms that are each a matrix times a number.

`square` is k^2 in a reference dielectric, and M is weighted by each permittivity over the reference's. So the loss of
a single dielectric only makes `square` complex. Real metal is a Leontovich surface impedance, and an open side an
absorbing boundary of first order. Lengths are in the mesh's units, and admittances are multiplied by j omega mu.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0
from emverify.solvers.fem.domain.dielectrics import Dielectric
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.error.calibration import Solving

# Where the power goes that each further term absorbs.
DESTINATIONS = {"metal": "metal", "plates": "metal", "dielectric": "dielectric", "open": "open"}


@dataclass(frozen=True)
class Media:
    domain: Domain

    @cached_property
    def reference(self) -> Dielectric:
        """The dielectric with the least loss."""
        return min(self.domain.dielectrics, key=lambda each: (each.tan_delta, each.real))

    @property
    def typical_frequency(self) -> float:
        return Solving.TYPICAL_FREQUENCY * self.domain.top_frequency

    def wavenumber(self, frequency: FloatArray | float) -> FloatArray:
        """In a vacuum, per unit of the mesh."""
        return np.asarray(2 * np.pi * frequency / C0 * self.domain.unit)

    def square(
        self, frequency: FloatArray, permittivity: ComplexArray | complex | None = None
    ) -> ComplexArray:
        """The k squared of the meshed problem, in the reference or in another dielectric."""
        eps = self.reference.permittivity if permittivity is None else permittivity
        return np.asarray(self.wavenumber(frequency) ** 2 * eps - self.across**2)

    def frequency(self, square: ComplexArray) -> ComplexArray:
        root = np.sqrt((square + self.across**2) / self.reference.permittivity)
        return np.asarray(root / self.wavenumber(1.0))

    @cached_property
    def least_square(self) -> float:
        """The least k^2 at which to factorise. Far below the part's resonances, K's rounding swamps k^2 M."""
        domain = self.domain
        return (Solving.LEAST_WAVENUMBER * domain.unit / max(map(domain.kept.size, domain.axes))) ** 2

    @cached_property
    def across(self) -> float:
        """In an E-plane problem, the wavenumber of the half wave along the axis that is not meshed. Else zero."""
        return math.pi / self._flat_size if self.domain.is_e_plane else 0.0

    @cached_property
    def _flat_size(self) -> float:
        return self.domain.whole.size(self.domain.flat_axis or 0) / self.domain.unit

    def depth(self, frequency: FloatArray | float) -> ComplexArray:
        """The metal's surface impedance over j omega mu."""
        surface = self.domain.model.surface
        return (
            surface.depth(frequency) / self.domain.unit if surface else np.zeros(np.shape(frequency), complex)
        )

    @cached_property
    def real_depth(self) -> float:
        """The real value that K takes for the metal's `depth`, so that its factors are real."""
        return float(abs(self.depth(self.typical_frequency)))

    @cached_property
    def absorbing_apertures(self) -> tuple[int, ...]:
        """The lines that are layered or open. Their arms end in a wall that absorbs all but their own modes."""
        arms = ((n, self.domain.arms[n]) for n in self.domain.kept_apertures)
        return tuple(n for n, arm in arms if arm.port.conductors and not arm.section.is_uniform)

    def factors(self, frequency: FloatArray) -> dict[str, ComplexArray]:
        """What each further term's matrix is multiplied by. The metal's leaves out the part that is in K."""
        model, wavenumber = self.domain.model, self.wavenumber(frequency)
        found: dict[str, Any] = {}
        if model.surface:
            found["metal"] = 1 / self.depth(frequency) - 1 / self.real_depth
            if self.domain.flat_axis is not None:
                # In an H-plane problem, the broad walls lengthen the magnetic field's path by their depth.
                found["plates"] = 1 / (1 + 2 * self.depth(frequency) / self._flat_size) - 1
        if len({each.tan_delta for each in self.domain.dielectrics}) > 1:
            found["dielectric"] = 1j * wavenumber**2
        if model.open_sides:
            found["open"] = 1j * wavenumber
        if self.absorbing_apertures:
            found["ends"] = 1j * wavenumber
        return found
