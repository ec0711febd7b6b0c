"""S over the band of parts made of TEM lines. Lengths are metres, and S is referred to `z0`.

Impedances are in ohms, without loss. The loss tangent is the same at every frequency, so a line
attenuates by about k tan(delta)/2, in proportion to frequency.
"""

import cmath
import math

import numpy as np

from emverify.analysis.circuits.lines import Line, pair_s, ring_s
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.model import Material


def quarter_wavelength(frequency: float, eps_r: float) -> float:
    return C0 / (4 * frequency * math.sqrt(eps_r))


def propagation_constant(frequency: FloatArray, fill: Material) -> ComplexArray:
    """Attenuation in Np/m plus j times the wavenumber in rad/m."""
    per_hertz = 2j * math.pi * math.sqrt(fill.eps_r) * _loss_factor(fill) / C0
    return per_hertz * np.asarray(frequency, dtype=np.complex128)


def tem_line(frequency: FloatArray, impedance: float, fill: Material) -> Line:
    gamma = propagation_constant(frequency, fill)
    return Line(np.full_like(gamma, impedance / _loss_factor(fill)), gamma, impedance)


def line_s(
    frequency: FloatArray, impedance: float, length: float, fill: Material, z0: float = 50.0
) -> ComplexArray:
    """One uniform line, between its two ends."""
    return tem_line(frequency, impedance, fill).s(length, z0)


def coupled_lines_s(
    frequency: FloatArray, ze: float, zo: float, length: float, fill: Material, z0: float = 50.0
) -> ComplexArray:
    """A coupled section, each mode a line of its own impedance (5.13). Port 3 is at port 1's end."""
    return pair_s(tem_line(frequency, ze, fill), tem_line(frequency, zo, fill), length, z0)


def branch_line_s(
    frequency: FloatArray,
    *,
    series_impedance: float,
    series_length: float,
    shunt_impedance: float,
    shunt_length: float,
    fill: Material,
    z0: float = 50.0,
) -> ComplexArray:
    """Four lines that meet in points (9.14 to 9.18)."""
    series, shunt = (tem_line(frequency, each, fill) for each in (series_impedance, shunt_impedance))
    return ring_s(series, series_length, shunt, shunt_length, z0)


def _loss_factor(fill: Material) -> complex:
    """The factor by which dielectric loss multiplies the refractive index, and divides every impedance."""
    return cmath.sqrt(1 - 1j * fill.loss_tangent)
