"""Lines on any stack-up: the static fields of their cross-section, and on bare microstrip their dispersion."""

import math

import numpy as np

from emverify.analysis.circuits import microstrip
from emverify.analysis.circuits.cross_section import (
    HalfCrossSection,
    Strip,
    internal_inductance_ratio,
    metal_inductance,
    statics,
)
from emverify.analysis.circuits.lines import Line, unequal_pair_s
from emverify.analysis.circuits.striplines import Validity, validity
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.generators.stackup import Stackup
from emverify.geometry.materials import Metal

STATIC = "Static fields of the cross-section, within 0.2 %."
MOST_DISPERSION = 0.02  # the largest relative change of the effective permittivity that may be left out
EVEN, ODD = np.array([1.0, 1.0]), np.array([1.0, -1.0])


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
