"""How the wave equation depends on frequency: K - square M, and a few more terms, each a matrix times a number.

M is weighted by each dielectric's permittivity over a reference's, so that with one dielectric it is plain, and
loss only makes `square` complex. Lengths are in the mesh's units, and admittances are multiplied by j omega mu.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.feed_modes import feed_section
from emverify.geometry.materials import Material
from emverify.solvers.fem.domain.domain import Layout

TYPICAL = 0.75  # of the band's top: the frequency for which what must be real and constant is chosen
# Which terms lose power to which destination.
DESTINATIONS = {"metal": "metal", "plates": "metal", "dielectric": "dielectric", "open": "open"}


@dataclass(frozen=True)
class Media:
    layout: Layout

    @cached_property
    def reference(self) -> Material:
        """The dielectric with the least loss."""
        return min(self.layout.model.materials, key=lambda each: (each.loss_tangent, each.eps_r))

    @property
    def typical_frequency(self) -> float:
        return TYPICAL * self.layout.top_frequency

    def wavenumber(self, frequency: FloatArray | float) -> FloatArray:
        """In a vacuum."""
        return np.asarray(2 * np.pi * frequency / C0 * self.layout.unit)

    def square(
        self, frequency: FloatArray, permittivity: ComplexArray | complex | None = None
    ) -> ComplexArray:
        """The k squared of the meshed problem, in the reference or in another dielectric."""
        eps = permittivity_of(self.reference) if permittivity is None else permittivity
        return np.asarray(self.wavenumber(frequency) ** 2 * eps - self.across**2)

    def frequency(self, square: ComplexArray) -> ComplexArray:
        root = np.sqrt((square + self.across**2) / permittivity_of(self.reference))
        return np.asarray(root / self.wavenumber(1.0))

    @cached_property
    def least_square(self) -> float:
        """The least k squared at which to factor. Far below the part's resonances, K's rounding swamps k^2 M."""
        layout = self.layout
        return (0.3 * layout.unit / max(map(layout.kept.size, layout.axes))) ** 2

    @cached_property
    def across(self) -> float:
        """The wavenumber of the half wave that the E plane leaves out."""
        return math.pi / self._flat_size if self.layout.is_e_plane else 0.0

    @cached_property
    def _flat_size(self) -> float:
        return self.layout.whole.size(self.layout.flat_axis or 0) / self.layout.unit

    def depth(self, frequency: FloatArray | float) -> ComplexArray:
        """The metal's surface impedance over j omega mu."""
        surface = self.layout.model.surface
        return (
            surface.depth(frequency) / self.layout.unit if surface else np.zeros(np.shape(frequency), complex)
        )

    @cached_property
    def real_depth(self) -> float:
        """K holds the metal as if this were its depth, so that the factors are real."""
        return float(abs(self.depth(self.typical_frequency)))

    @cached_property
    def absorbing_apertures(self) -> tuple[int, ...]:
        """The lines that are layered or open. Their arms end in a wall that absorbs all but their own modes."""
        model = self.layout.model
        lines = (n for n in self.layout.kept_apertures if model.ports[n].conductors)
        return tuple(n for n in lines if not feed_section(model, model.ports[n]).is_uniform)

    def factors(self, frequency: FloatArray) -> dict[str, ComplexArray]:
        """What each term's matrix is multiplied by. The part's K holds 1 / `real_depth` of the metal's already."""
        model, wavenumber = self.layout.model, self.wavenumber(frequency)
        found: dict[str, Any] = {}
        if model.surface:
            found["metal"] = 1 / self.depth(frequency) - 1 / self.real_depth
            if self.layout.flat_axis is not None:
                # The floor and the roof of the H plane see the whole magnetic field, and add to its path.
                found["plates"] = 1 / (1 + 2 * self.depth(frequency) / self._flat_size) - 1
        if len({each.loss_tangent for each in model.materials}) > 1:
            found["dielectric"] = 1j * wavenumber**2
        if model.open_sides:
            found["open"] = 1j * wavenumber
        if self.absorbing_apertures:
            found["ends"] = 1j * wavenumber
        return found


def permittivity_of(material: Material) -> complex:
    return material.eps_r * complex(1, -material.loss_tangent)
