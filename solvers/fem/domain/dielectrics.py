"""The one place where this solver reads a material: each dielectric gets one permittivity for the whole band."""

import math
from typing import NamedTuple

from emverify.geometry.materials import Material


class Dielectric(NamedTuple):
    real: float  # the real part of the relative permittivity
    tan_delta: float
    is_air: bool

    @property
    def permittivity(self) -> complex:
        return self.real * complex(1, -self.tan_delta)

    @property
    def refractive_index(self) -> float:
        return math.sqrt(self.real)


def dielectric_of(material: Material, frequency: float) -> Dielectric:
    value = complex(material.permittivity(frequency))
    # Rounding keeps equal loss tangents equal. Unequal ones add a term to the equations, and need the slower sweep.
    return Dielectric(value.real, round(abs(value.imag) / value.real, 14), material.is_air)
