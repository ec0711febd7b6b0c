"""The slit circuit with a screw in it: a resonant branch beside the even half's shunt.

The branch's form is predicted, from a rod with a sinusoidal current in a uniform field. Its two elements are
not: `fit_screw` takes them from the S of one slit, and `screw_coupler_s` then predicts a row of slits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emverify.analysis.circuits.waveguides import guide_wavelength, slit_coupler_s
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0

# The least distance from resonance, in radians. It stands in for a short without dividing by zero.
NEAREST_TO_RESONANCE = 1e-12


@dataclass(frozen=True)
class Screw:
    """A screw's resonant branch, scaled by `strength`.

    It is a short at a depth of `resonance` free-space wavelengths.
    """

    strength: float
    resonance: float


def screw_susceptance(frequency: FloatArray, a: float, depth: ArrayLike, screw: Screw) -> FloatArray:
    """What a screw `depth` metres in adds to the even half's shunt, normalised to the guide."""
    angle, drive = _rod(frequency, a, depth)
    detuning = np.sin(2 * math.pi * screw.resonance - angle)
    detuning = np.where(np.abs(detuning) < NEAREST_TO_RESONANCE, NEAREST_TO_RESONANCE, detuning)
    return np.asarray(screw.strength * drive / detuning)


def screw_coupler_s(
    frequency: FloatArray,
    *,
    a: float,
    slit_width: float,
    pitch: float,
    depths: Sequence[float],
    screw: Screw,
    reactances: tuple[FloatArray, FloatArray] | None = None,
) -> ComplexArray:
    """A row of slits with one of `depths` for each, from port 1's end. The rest is as in `slit_coupler_s`."""
    return slit_coupler_s(
        frequency,
        a=a,
        slit_width=slit_width,
        pitch=pitch,
        slits=len(depths),
        admittances=[1j * screw_susceptance(frequency, a, depth, screw) for depth in depths],
        reactances=reactances,
    )


def fit_slit(s: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """The Xa and Xb that give the even half of one lossless slit's `s`, at each of its frequencies."""
    reflection, transmission = s[..., 0, 0] + s[..., 3, 0], s[..., 1, 0] + s[..., 2, 0]
    # Cut through its shunt, the half is jXa when shorted there, and jXa - jXb when open.
    shorted, opened = (1 / np.tan(np.angle(reflection + sign * transmission) / 2) for sign in (-1, 1))
    return shorted, shorted - opened


def fit_screw(frequency: float, a: float, bare: ComplexArray, s_by_depth: dict[float, ComplexArray]) -> Screw:
    """Fit a Screw to one slit's 4 x 4 S at `frequency`: `bare` with the screw out, and at two or more depths."""
    depths = np.array([depth for depth in s_by_depth if depth > 0])
    if len(depths) < 2:
        raise ValueError("A screw has two elements, so fitting it takes S at two or more depths above zero.")
    added = np.array([2 / fit_slit(s_by_depth[depth])[1] - 2 / fit_slit(bare)[1] for depth in depths])
    angle, drive = _rod(np.array([frequency]), a, depths)
    # added sin(resonant angle - angle) = strength drive is linear in the resonant angle's sine and cosine.
    # The weights turn its residuals into errors in S.
    weights = np.abs(added / drive) / (4 + added**2)
    terms = (weights * added * np.array([np.cos(angle), -np.sin(angle)])).T
    sine, cosine = np.linalg.lstsq(terms, weights * drive, rcond=None)[0]
    return Screw(1 / math.hypot(sine, cosine), math.atan2(sine, cosine) / (2 * math.pi))


def _rod(frequency: FloatArray, a: float, depth: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The rod's electrical length, and how hard the guide drives it: its effective height, squared."""
    wavelength = C0 / np.asarray(frequency)
    angle = 2 * math.pi * np.asarray(depth) / wavelength
    scale = guide_wavelength(frequency, a) * wavelength / a**2
    return angle, scale * np.tan(angle / 2) ** 2 * np.sin(angle)
