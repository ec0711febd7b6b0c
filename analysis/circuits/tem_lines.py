"""S over the band of parts made of TEM lines. Lengths are metres, and S is referred to `z0`.

Impedances are in ohms, without loss. The loss tangent is the same at every frequency, so a line
attenuates by about k tan(delta)/2, in proportion to frequency.
"""

import cmath
import math

import numpy as np

from emverify.analysis.circuits.four_ports import combine_halves
from emverify.analysis.circuits.two_ports import line, scattering, shunt
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.model import Material


def quarter_wavelength(frequency: float, eps_r: float) -> float:
    return C0 / (4 * frequency * math.sqrt(eps_r))


def propagation_constant(frequency: FloatArray, fill: Material) -> ComplexArray:
    """Attenuation in Np/m plus j times the wavenumber in rad/m."""
    per_hertz = 2j * math.pi * math.sqrt(fill.eps_r) * _loss_factor(fill) / C0
    return per_hertz * np.asarray(frequency, dtype=np.complex128)


def line_s(
    frequency: FloatArray, impedance: float, length: float, fill: Material, z0: float = 50.0
) -> ComplexArray:
    """One uniform line, between its two ends."""
    gamma = propagation_constant(frequency, fill)
    return scattering(line(impedance / z0 / _loss_factor(fill), gamma * length))


def coupled_lines_s(
    frequency: FloatArray, ze: float, zo: float, length: float, fill: Material, z0: float = 50.0
) -> ComplexArray:
    """A coupled section, each mode a line of its own impedance (5.13). Port 3 is at port 1's end."""
    even, odd = (line_s(frequency, impedance, length, fill, z0) for impedance in (ze, zo))
    return combine_halves(even, odd, backward=True)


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
    """Four lines that meet in points (9.14 to 9.18). The mirror plane halves each shunt arm into a stub."""
    gamma, scale = propagation_constant(frequency, fill), z0 * _loss_factor(fill)
    arm = line(series_impedance / scale, gamma * series_length)
    open_stub = np.tanh(gamma * shunt_length / 2)
    even, odd = (shunt(stub * scale / shunt_impedance) for stub in (open_stub, 1 / open_stub))
    return combine_halves(scattering(even @ arm @ even), scattering(odd @ arm @ odd))


def _loss_factor(fill: Material) -> complex:
    """What loss multiplies the refractive index by, and divides every impedance by."""
    return cmath.sqrt(1 - 1j * fill.loss_tangent)
