"""What a part is made of: the dielectrics that fields fill, and the metal that bounds them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import MU0
from emverify.geometry.errors import ModelError, is_finite


@dataclass(frozen=True)
class Material:
    """A dielectric; by default, air.

    The two fields are its figures as a study states them. Equations and meshes ask for its value at a frequency.
    """

    eps_r: float = 1.0
    loss_tangent: float = 0.0

    @property
    def is_air(self) -> bool:
        """Or a vacuum, or another gas."""
        return self.eps_r < 1.01

    @property
    def is_lossy(self) -> bool:
        return self.loss_tangent > 0

    def permittivity(self, frequency: FloatArray | float) -> ComplexArray:
        """Relative to a vacuum's, as eps' - j eps'', in the shape of `frequency`. It is the same at every one."""
        return np.full(np.shape(frequency), self.eps_r * complex(1, -self.loss_tangent))

    def real_permittivity(self, frequency: float) -> float:
        return float(self.permittivity(frequency).real)

    def index(self, frequency: float) -> float:
        """The refractive index, without loss."""
        return math.sqrt(self.real_permittivity(frequency))

    def check(self, name: str) -> None:
        if not is_finite(self.eps_r) or self.eps_r < 1:
            raise ModelError(
                f"{name}'s eps_r is {self.eps_r!r}. Use a real, finite permittivity relative to a vacuum's: "
                "1 or more."
            )
        if not is_finite(self.loss_tangent) or not 0 <= self.loss_tangent < 1:
            raise ModelError(
                f"{name}'s loss_tangent is {self.loss_tangent!r}. Use zero or a fraction below 1, such as 0.002."
            )

    def describe(self) -> str:
        if self == Material():
            return "air"
        return f"eps_r {self.eps_r:g}" + (
            f", loss tangent {self.loss_tangent:g}" if self.loss_tangent else ""
        )

    def to_dict(self) -> dict[str, float]:
        return {"eps_r": float(self.eps_r), "loss_tangent": float(self.loss_tangent)}


@dataclass(frozen=True)
class Metal:
    """A good conductor that is not magnetic. `conductivity` is in S/m, and `roughness` in metres, as an RMS height."""

    conductivity: float
    roughness: float = 0.0

    @property
    def name(self) -> str | None:
        """That of the metal in `METALS` which has this conductivity, if there is one."""
        return next((name for name, each in METALS.items() if each.conductivity == self.conductivity), None)

    def check(self, name: str) -> None:
        if not is_finite(self.conductivity) or self.conductivity <= 0:
            raise ModelError(
                f"{name}'s conductivity is {self.conductivity!r}. Give S/m above zero, such as 5.8e7."
            )
        if not is_finite(self.roughness) or self.roughness < 0:
            raise ModelError(f"{name}'s roughness is {self.roughness!r}. Give an RMS height of zero or more.")

    def skin_depth(self, frequency: FloatArray | float) -> FloatArray:
        return np.asarray(1 / np.sqrt(math.pi * MU0 * self.conductivity * np.asarray(frequency)))

    def roughness_factor(self, frequency: FloatArray | float) -> FloatArray:
        """What roughness multiplies the resistance by: Hammerstad and Jensen's factor, which runs from 1 to 2."""
        return np.asarray(-2 * self.depth(frequency).imag / self.skin_depth(frequency))

    def depth(self, frequency: FloatArray | float) -> ComplexArray:
        """The surface impedance over j omega mu, in metres: how far the magnetic field seems to reach in.

        Roughness multiplies the resistance by 1 + (2/pi) arctan x, with x = 1.4 (roughness / skin depth)^2.
        Causality then fixes the reactance, which rises more. The complex factor for both is that of
        Dmitriev-Zdorov, Simonovich and Kochikov, "A causal conductor roughness model and its effect on
        transmission line characteristics", DesignCon 2018.
        """
        skin = self.skin_depth(frequency)
        root = np.sqrt(1.4j) * self.roughness / skin  # of jx
        factor = 1 + 2 / math.pi * (np.log1p(root) + np.arctan(root) - np.log1p(root**2) / 2)
        return np.asarray((1 - 1j) / 2 * skin * factor)

    def to_dict(self) -> dict[str, float]:
        return {"conductivity": float(self.conductivity), "roughness": float(self.roughness)}


# At 20 degrees Celsius. Alloys and plating conduct less.
METALS = {
    "silver": Metal(6.17e7),
    "copper": Metal(5.8e7),
    "gold": Metal(4.1e7),
    "aluminium": Metal(3.77e7),
    "brass": Metal(1.57e7),
}
