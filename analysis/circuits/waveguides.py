"""The empty guide and the slit coupler, for TE10 waves in air-filled guides `a` metres wide."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from emverify.analysis.circuits.four_ports import combine_halves
from emverify.analysis.circuits.numerics import solve
from emverify.analysis.circuits.striplines import Validity, validity
from emverify.analysis.circuits.synthesis import coupled_amplitude
from emverify.analysis.circuits.two_ports import line, scattering, series, shunt
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.materials import Metal


def cutoff_frequency(a: float) -> float:
    return C0 / (2 * a)


def guide_wavelength(frequency: ArrayLike, a: float) -> FloatArray:
    """The TE10 guide wavelength in metres, for frequencies above the cutoff."""
    hertz = np.asarray(frequency, dtype=np.float64)
    if np.any(hertz <= cutoff_frequency(a)):
        raise ValueError(f"A guide {a * 1e3:g} mm wide carries no wave up to {cutoff_frequency(a):g} Hz.")
    return np.asarray(C0 / np.sqrt(hertz**2 - cutoff_frequency(a) ** 2))


def waveguide_s(frequency: FloatArray, a: float, length: float) -> ComplexArray:
    """An empty guide, between its two ends."""
    return scattering(_guide(frequency, a, length))


def lossy_waveguide_s(frequency: FloatArray, a: float, b: float, length: float, metal: Metal) -> ComplexArray:
    """An empty guide with walls of real metal, to first order in the skin depth."""
    k_squared, cutoff_squared = (2 * math.pi * frequency / C0) ** 2, (math.pi / a) ** 2
    walls = 2 * metal.depth(frequency) * (k_squared / b + 2 * cutoff_squared / a)
    return scattering(line(1, 1j * np.sqrt(k_squared - cutoff_squared + walls) * length))


def slit_reactances(frequency: FloatArray, a: float, slit_width: float) -> tuple[FloatArray, FloatArray]:
    """Xa and Xb of one small slit in a thin wall, normalised to the guide (Minamino)."""
    scale, size = a / guide_wavelength(frequency, a), math.pi * slit_width / (4 * a)
    return 2 * scale * size**4, scale * (size**-2 + 2)


def slit_coupler_s(
    frequency: FloatArray,
    *,
    a: float,
    slit_width: float,
    pitch: float,
    slits: int = 2,
    admittances: Sequence[ArrayLike] | None = None,
    reactances: tuple[FloatArray, FloatArray] | None = None,
) -> ComplexArray:
    """A row of slits, with all four reference planes at its middle.

    The odd half is a plain guide; in the even half each slit is series jXa, shunt -jXb/2, series jXa.
    `admittances` adds to those shunts, as a screw does: one for each slit from port 1's end, normalised to
    the guide, each a number or an array over `frequency`. `reactances` replaces the formula's Xa and Xb.
    """
    extras = [0.0] * slits if admittances is None else admittances
    if len(extras) != slits:
        raise ValueError(f"{slits} slits need {slits} admittances, not {len(extras)}.")
    xa, xb = reactances or slit_reactances(frequency, a, slit_width)
    arm, spacer = series(1j * xa), _guide(frequency, a, pitch)
    # Guides of negative length carry each reference plane from the end of the row to its middle.
    to_middle = _guide(frequency, a, -pitch * (slits - 1) / 2)
    even = to_middle
    for number, extra in enumerate(extras, 1):
        even = even @ arm @ shunt(2j / xb + np.asarray(extra)) @ arm
        even = even @ (spacer if number < slits else to_middle)
    return combine_halves(scattering(even), waveguide_s(frequency, a, 0.0))


def slit_excess(frequency: float, a: float, slit_width: float, wall: float = 0.0) -> float:
    """About how many decibels more a real slit couples than the circuit's. A fit to field solutions.

    A wide slit couples more, above all near the guide's second mode. In a thick wall the field decays.
    At d = 3a/8 and 1.43 times the cutoff, a slit in a thin wall couples 1.9 dB more than the circuit's.
    """
    nearness = min(frequency / (2 * cutoff_frequency(a)), 0.999)
    return 19 * (slit_width * frequency / C0) ** 2 / math.sqrt(1 - nearness**2) - 30 * wall / slit_width


def slit_validity(
    frequency: float, a: float, slit_width: float, wall: float = 0.0, *, screws: bool = False
) -> Validity:
    """The small-slit formula's validity in a band that reaches up to `frequency`."""
    return validity(
        "Coupling within about 1.5 dB for slits up to a/4 wide (less near the guide's second mode), in a "
        "wall up to 1/50 of their width, with no screws.",
        (
            slit_width <= a / 4 and slit_excess(frequency, a, slit_width) <= 1.5,
            f"the slits are {slit_width / a:.3g} a wide, and couple more than small ones",
        ),
        (wall <= slit_width / 50, f"the wall is {wall / slit_width:.3g} slit widths thick, and couples less"),
        (not screws, "screws are in, but the formula leaves them out"),
    )


def slit_width_for(coupling: float, frequency: float, *, a: float, pitch: float, slits: int = 2) -> float:
    """The narrowest slit, up to `widest_slit`, at which the circuit has that coupling in decibels."""

    def amplitude(width: float) -> float:
        s = slit_coupler_s(np.array([frequency]), a=a, slit_width=width, pitch=pitch, slits=slits)
        return float(abs(s[0, 2, 0]))

    # A long row hands the power back again, so look for the first crossing.
    beta, widths = coupled_amplitude(coupling), np.linspace(0, widest_slit(a, pitch, slits), 33)[1:]
    widest = next((width for width in widths if amplitude(width) >= beta), widths[-1])
    return solve(amplitude, beta, 1e-6 * a, float(widest))


def widest_slit(a: float, pitch: float, slits: int) -> float:
    """The widest slit that synthesis offers: at most half the guide's width, and with metal left between slits."""
    return min(a / 2, 0.95 * pitch) if slits > 1 else a / 2


def _guide(frequency: FloatArray, a: float, length: float) -> ComplexArray:
    return line(1, (2j * math.pi * length / guide_wavelength(frequency, a)).astype(np.complex128))
