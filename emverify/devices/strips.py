"""One strip of a planar device as a line, by the closed forms or, on a stack-up, by its static fields."""

from dataclasses import replace

import numpy as np

from emverify.analysis.circuits import board_synthesis, boards, striplines, synthesis, tem_lines
from emverify.analysis.circuits.cross_section import (
    ORDINARY_COPPER,
    HalfCrossSection,
    Strip,
    internal_inductance_ratio,
)
from emverify.analysis.circuits.lines import Line
from emverify.analysis.circuits.striplines import Validity
from emverify.analysis.response import Circuit
from emverify.device import Values
from emverify.geometry.arrays import FloatArray
from emverify.geometry.generators.stackup import Slab
from emverify.geometry.materials import Material, Metal


def width_for(values: Values, impedance: float) -> float:
    if stackup := values.get("stackup"):
        return board_synthesis.strip_width(stackup, impedance, values.get("f0"))
    b: float = values["b"]
    return b * synthesis.strip_width(impedance, values["eps_r"], values["thickness"] / b)


def quarter_wave(values: Values, width: float) -> float:
    """The length of a quarter wave at f0, on a strip of that width."""
    if stackup := values.get("stackup"):
        return board_synthesis.quarter_wave([boards.strip_line(stackup, np.array([values["f0"]]), width)])
    return tem_lines.quarter_wavelength(values["f0"], values["eps_r"])


def strip_line(values: Values, frequency: FloatArray, width: float, metal: Metal | None = None) -> Line:
    if stackup := values.get("stackup"):
        return boards.strip_line(stackup, frequency, width, metal)
    b, t = values["b"], values["thickness"]
    impedance = striplines.strip_impedance(width / b, values["eps_r"], t / b)
    return filled_line(values, frequency, impedance, Strip((0, width / 2), (-t / 2, t / 2)), metal)


def strip_validity(values: Values, frequency: FloatArray, width: float) -> Validity:
    if stackup := values.get("stackup"):
        return boards.line_validity(stackup, float(frequency.max()), width)
    return striplines.strip_validity(width / values["b"], values["thickness"] / values["b"])


def filled_section(values: Values, *strips: Strip, is_odd: bool = False) -> HalfCrossSection:
    """The cross-section of a device with no stack-up, which one dielectric fills."""
    fill = Material(values["eps_r"], values["loss_tangent"])
    return HalfCrossSection((Slab(-values["b"] / 2, values["b"] / 2, fill),), strips, is_odd=is_odd)


def filled_line(
    values: Values,
    frequency: FloatArray,
    impedance: float,
    strip: Strip,
    metal: Metal | None,
    *,
    is_odd: bool = False,
) -> Line:
    """A line whose impedance a closed form gave. Only its conductor loss comes from the fields around `strip`."""
    section = filled_section(values, strip, is_odd=is_odd)
    line = tem_lines.tem_line(frequency, impedance, section.slabs[0].material)
    return line.with_inductance(internal_inductance_ratio(section, metal, frequency)) if metal else line


def with_metal_note(circuit: Circuit, values: Values, metal: Metal | None) -> Circuit:
    if metal is None:
        return circuit
    sheets = f", for strips {ORDINARY_COPPER * 1e6:g} um thick" if values["thickness"] == 0 else ""
    return replace(circuit, validity=f"{circuit.validity} The metal's loss is by Wheeler's rule{sheets}.")
