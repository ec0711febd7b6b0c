"""Lines on any stack-up, from their quasi-static fields, and the dimensions in metres that give an impedance.

Bare microstrip also has its dispersion. Synthesis meets an impedance at `f0` in hertz, or with None the static one,
and raises `NoSuchGeometry` if no dimensions do.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
import scipy

from emverify.analysis.circuits import microstrip
from emverify.analysis.circuits.cross_section import (
    HalfCrossSection,
    Strip,
    internal_inductance_ratio,
    metal_inductance,
    statics,
)
from emverify.analysis.circuits.lines import Line, unequal_pair_s
from emverify.analysis.circuits.numerics import NoSuchGeometry, rounded, solve
from emverify.analysis.circuits.striplines import Validity, validity
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.generators.stackup import Stackup
from emverify.geometry.materials import Metal

STATIC = "Static fields of the cross-section, within 0.2 %."
MOST_DISPERSION = 0.02  # the largest relative change of the effective permittivity that may be left out
EVEN, ODD = np.array([1.0, 1.0]), np.array([1.0, -1.0])

NARROWEST, WIDEST = 1e-3, 50.0  # strips and gaps, in heights of the stack
TOLERANCE = 1e-6
NEARLY_DC = 1.0  # hertz


def strip_line(
    stackup: Stackup, frequency: FloatArray, width: float, metal: Metal | None = None, level: int = -1
) -> Line:
    """One strip, in the copper layer of that index."""
    strip = Strip((0.0, width / 2), stackup.copper_spans[level])
    section = HalfCrossSection(stackup.slabs, (strip,), stackup.is_open)
    return _line(stackup, section, frequency, metal, width, 0.0, "single")


def edge_lines(
    stackup: Stackup, frequency: FloatArray, width: float, gap: float, metal: Metal | None = None
) -> tuple[Line, Line]:
    """The even and the odd mode of two strips side by side."""
    strips = (Strip((gap / 2, gap / 2 + width), stackup.copper_spans[0]),)
    even, odd = (HalfCrossSection(stackup.slabs, strips, stackup.is_open, is_odd) for is_odd in (False, True))
    return (
        _line(stackup, even, frequency, metal, width, gap, "even"),
        _line(stackup, odd, frequency, metal, width, gap, "odd"),
    )


def broadside_lines(stackup: Stackup, frequency: FloatArray, width: float) -> tuple[Line, Line]:
    """The even and odd drive of two strips face to face. These are true modes only if the stack is symmetric."""
    inductance, capacitance, _ = statics(_facing(stackup, width))
    even, odd = (
        _static_line(v @ inductance @ v / 2, v @ capacitance @ v / 2, frequency) for v in (EVEN, ODD)
    )
    return even, odd


def broadside_s(
    stackup: Stackup,
    frequency: FloatArray,
    width: float,
    length: float,
    z0: float,
    metal: Metal | None = None,
) -> ComplexArray:
    """S of two strips face to face. Port 1 is on the upper strip."""
    section = _facing(stackup, width)
    inductance, capacitance, _ = statics(section)
    inside = metal_inductance(section, metal, frequency) if metal else 0
    j_omega = 2j * math.pi * frequency[:, None, None]
    return unequal_pair_s(j_omega * (inductance + inside), j_omega * capacitance, length, z0)


def line_validity(stackup: Stackup, highest: float, width: float, gap: float | None = None) -> Validity:
    """The model's validity in a band that reaches up to `highest`. `gap` is that between strips side by side."""
    if len({each.eps_r for each in stackup.materials}) == 1:
        return Validity(STATIC)
    if _is_microstrip(stackup):
        h, eps_r = stackup.height, stackup.slabs[0].material.eps_r
        valid = microstrip.dispersion_validity(eps_r, highest * h * 1e-6, width / h, gap and gap / h)
        return Validity(f"{STATIC} {valid.holds}", valid.outside)
    dispersion = _dispersion_left_out(stackup, highest, width if gap is None else 2 * width + gap)
    return validity(
        f"{STATIC} Dispersion is left out, and may move the effective permittivity by up to {dispersion:.1%}.",
        (
            dispersion <= MOST_DISPERSION,
            f"dispersion, which the model leaves out, may be over {MOST_DISPERSION:.0%}",
        ),
    )


def _dispersion_left_out(stackup: Stackup, frequency: float, width: float) -> float:
    """A high estimate of the relative dispersion: that of bare microstrip with the stack's full contrast in eps_r."""
    low, high = (extreme(each.eps_r for each in stackup.materials) for extreme in (min, max))
    h = stackup.height / (1 if stackup.is_open else 2)
    contrast, fn = high / low, np.array([frequency * h * math.sqrt(low) * 1e-6])
    static = (contrast + 1) / 2
    return float(microstrip.effective_permittivity(static, contrast, fn, width / h)[0] / static - 1)


def _is_microstrip(stackup: Stackup) -> bool:
    """True for one copper layer at the top of an open board of one permittivity."""
    is_bare = stackup.is_open and stackup.coppers == stackup.layers[-1:]
    return is_bare and len({slab.material.eps_r for slab in stackup.slabs}) == 1


def _facing(stackup: Stackup, width: float) -> HalfCrossSection:
    strips = (Strip((0.0, width / 2), span) for span in reversed(stackup.copper_spans))
    return HalfCrossSection(stackup.slabs, tuple(strips), stackup.is_open)


def _static_line(inductance: float, capacitance: complex, frequency: FloatArray) -> Line:
    gamma = 2j * math.pi * np.sqrt(inductance * capacitance) * frequency
    return Line(
        np.full_like(gamma, np.sqrt(inductance / capacitance)),
        gamma,
        math.sqrt(inductance / capacitance.real),
    )


def _line(
    stackup: Stackup,
    section: HalfCrossSection,
    frequency: FloatArray,
    metal: Metal | None,
    width: float,
    gap: float,
    mode: microstrip.Mode,
) -> Line:
    inductance, capacitance = statics(section).inductance.item(), statics(section).capacitance.item()
    line = _static_line(inductance, capacitance, frequency)
    if _is_microstrip(stackup) and (eps_r := stackup.slabs[0].material.eps_r) > 1:
        h, static = stackup.height, C0**2 * inductance * capacitance.real
        fn = frequency * h * 1e-6
        effective = microstrip.effective_permittivity(static, eps_r, fn, width / h, gap / h, mode)
        ratio = microstrip.impedance_ratio(static, effective, eps_r, fn, width / h)
        # As the field draws into the substrate, more of it feels the loss tangent.
        filling = (effective - 1) / effective / ((static - 1) / static)
        gamma = (line.gamma.real * filling + 1j * line.gamma.imag) * np.sqrt(effective / static)
        line = Line(line.impedance * ratio, gamma, line.nominal_impedance)
    return line.with_inductance(internal_inductance_ratio(section, metal, frequency)) if metal else line


def quarter_wave(lines: Iterable[Line]) -> float:
    """A quarter wavelength at the lines' one frequency. For a pair's two modes, it is for their mean wavenumber."""
    return rounded(math.pi / 2 / np.mean([line.gamma.imag for line in lines]).item())


def impedances(lines: Iterable[Line]) -> FloatArray:
    """Each line's impedance in ohms, at its first frequency."""
    return np.array([abs(line.impedance[0]) for line in lines])


@lru_cache(maxsize=256)
def strip_width(stackup: Stackup, impedance: float, f0: float | None = None) -> float:
    """The width of a strip of that impedance. With two copper layers, the geometric mean of the two is matched."""
    levels = range(len(stackup.coppers))
    return _matched(stackup, impedance, lambda w: [strip_line(stackup, _at(f0), w, level=n) for n in levels])


@lru_cache(maxsize=256)
def broadside_width(stackup: Stackup, z0: float) -> float:
    """The width at which two strips face to face are matched to `z0`. The stack sets their gap."""
    return _matched(stackup, z0, lambda width: broadside_lines(stackup, _at(None), width))


@lru_cache(maxsize=256)
def edge_dimensions(stackup: Stackup, ze: float, zo: float, f0: float | None = None) -> tuple[float, float]:
    """The width and the gap of two strips side by side with these even- and odd-mode impedances."""
    h, z0 = stackup.height, rounded(math.sqrt(ze * zo))

    def levels(even: float, odd: float) -> FloatArray:
        # These two depend nearly linearly on the logarithms of the width and of the gap.
        return np.log([even * odd, max(math.log(even / odd), 1e-12)])

    def misfit(logarithms: FloatArray) -> FloatArray:
        width, gap = h * np.exp(logarithms - 1)
        return levels(*impedances(edge_lines(stackup, _at(f0), width, gap))) - levels(ze, zo)

    if ze / zo > _tightest(stackup, z0, f0):
        raise NoSuchGeometry(f"the gap would be under {NARROWEST:g} of the board's height")
    # The unknowns are the logarithms plus one, since least_squares sizes its first step by the start's norm.
    start = np.log([strip_width(stackup, z0, f0) / h, 0.2]) + 1
    bounds = (math.log(NARROWEST) + 1, math.log(WIDEST) + 1)
    start = np.clip(start, *bounds)
    found = scipy.optimize.least_squares(misfit, start, bounds=bounds, xtol=TOLERANCE, gtol=1e-7, max_nfev=30)
    if np.abs(found.fun).max() > 1e-3:
        raise NoSuchGeometry("the strips or their gap would be too narrow or too wide for this board")
    width, gap = h * np.exp(found.x - 1)
    return rounded(width), rounded(gap)


@lru_cache(maxsize=256)
def _tightest(stackup: Stackup, z0: float, f0: float | None) -> float:
    """Ze/Zo of the matched pair with the narrowest gap."""

    def lines(width: float) -> tuple[Line, Line]:
        return edge_lines(stackup, _at(f0), width, NARROWEST * stackup.height)

    try:
        width = _matched(stackup, z0, lines, tolerance=1e-2)
    except NoSuchGeometry:  # thick strips so close together cannot be matched at any width
        width = NARROWEST * stackup.height
    even, odd = impedances(lines(width))
    return float(even / odd)


def _matched(
    stackup: Stackup, z0: float, lines: Callable[[float], Iterable[Line]], tolerance: float = TOLERANCE
) -> float:
    def level(width: float) -> float:
        return float(np.log(impedances(lines(width))).mean())

    return rounded(solve(level, math.log(z0), NARROWEST * stackup.height, WIDEST * stackup.height, tolerance))


def _at(f0: float | None) -> FloatArray:
    return np.array([f0 or NEARLY_DC])
