"""Quarter-wave stripline couplers: two strips side by side, or face to face."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from emverify.analysis.circuits import boards, striplines, synthesis, tem_lines
from emverify.analysis.circuits.cross_section import Strip, metal_inductance, statics
from emverify.analysis.circuits.lines import Line, pair_s
from emverify.analysis.circuits.numerics import NoSuchGeometry, solve
from emverify.analysis.response import Circuit, Impedance
from emverify.device import Device, Dimension, Parameter, Values
from emverify.devices.checks import SMALLEST, fits, require
from emverify.devices.substrate import (
    SUBSTRATE,
    check_widths,
    etched,
    fill_from_coupling,
    fill_length,
    fill_z0_width,
    filled_line,
    filled_section,
    ground_spacing,
    substrate_of,
    substrate_values,
    with_metal_note,
)
from emverify.errors import ParameterError
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import mm
from emverify.geometry.generators.stackup import Stackup
from emverify.geometry.generators.striplines import broadside_coupler, edge_coupler
from emverify.geometry.materials import Metal
from emverify.geometry.model import Model

EDGE_PARAMETERS = (
    *SUBSTRATE,
    Parameter("coupling", "decibel", "the loss from port 1 to 3 at f0"),
    Parameter("width", "length", "the coupled strips' width"),
    Parameter("gap", "length", "the gap between them, from metal to metal"),
    Parameter("length", "length", "the coupled section's length"),
    Parameter("feed", "choice", "with feed lines or without", default="bends", choices=("bends", "ideal")),
    Parameter("feed_width", "length", "the feed lines' width, with bends"),
)
BROADSIDE_PARAMETERS = (
    *EDGE_PARAMETERS,
    Parameter(
        "orientation",
        "choice",
        "horizontal for strips parallel to the grounds, or vertical",
        default="horizontal",
        choices=("horizontal", "vertical"),
    ),
)

ALTERNATIVES = {
    "edge": "a broadside_coupler for tight coupling",
    "horizontal": "another kind: vertical strips for tight coupling, an edge_coupler for weak",
    "vertical": "an edge_coupler for weak coupling",
}
COUPLING_TOLERANCE = 1.0  # the most decibels by which a stack-up's coupling may differ from the one asked for


def _complete(values: dict[str, Any]) -> Values:
    layout, board = _layout_of(values), substrate_of(values)
    require(
        "stackup" not in values or layout != "vertical",
        "orientation",
        "orientation is vertical, but a stackup's strips lie flat in its copper layers. Use horizontal, or "
        "give b and eps_r in place of the stackup.",
    )
    if layout == "horizontal" and "stackup" not in values:
        require(
            fits(2 * board.thickness, board.b),
            "thickness",
            f"thickness is {mm(board.thickness)}, but two such strips do not fit between grounds "
            f"{mm(board.b)} apart. Use thinner strips.",
        )
    _fill_cross_section(values)
    _check_gap(values)
    _check_strip(values, "width")
    fill_length(values, "length", lambda: _quarter_wave(values))
    if values["feed"] == "bends":
        _complete_feeds(values)
    return values


def _check_gap(values: Values) -> None:
    gap, room = values["gap"], values["b"] - 2 * values["thickness"]
    require(
        _etched_gap(values) >= SMALLEST,
        "etch",
        f"etch is {mm(values['etch'])}, which closes the gap of {mm(gap)}, so the strips touch. "
        f"Use an etch above {mm(-gap / 2)}.",
    )
    require(
        _layout_of(values) != "horizontal" or "stackup" in values or fits(gap, room),
        "gap",
        f"gap is {mm(gap)}, so the strips touch the grounds, which are {mm(values['b'])} apart. "
        f"Use a gap below {mm(room)}.",
    )


def _check_strip(values: Values, name: str) -> None:
    check_widths(values, name)
    width = max(values[name], etched(values, name))
    require(
        _layout_of(values) != "vertical" or fits(width, values["b"]),
        name,
        f"{name} comes to {mm(width, 6)}, so the vertical strips touch the grounds, which are "
        f"{mm(values['b'])} apart. Use a width below b.",
    )


def _complete_feeds(values: dict[str, Any]) -> None:
    layout = _layout_of(values)
    if layout == "horizontal" and "stackup" not in values:
        offset = (values["gap"] + values["thickness"]) / (2 * values["b"])
        fill_z0_width(values, "feed_width", synthesis.offset_strip_width, offset=offset)
    elif layout == "vertical":
        fill_z0_width(values, "feed_width", synthesis.upright_strip_width)
    else:
        fill_z0_width(values, "feed_width")
    _check_strip(values, "feed_width")
    taken = 2 * values["thickness"] if layout == "vertical" else etched(values, "feed_width")
    require(
        fits(taken, values["length"]),
        "length",
        f"length is {mm(values['length'], 6)}, but the feeds at its two ends take up {mm(taken, 6)}, so they "
        "overlap. Use a longer section, a thinner substrate, or feed: ideal.",
    )


def _build(values: Values) -> Model:
    sizes = {"width": etched(values, "width"), "gap": _etched_gap(values), "length": values["length"]}
    feed_width = etched(values, "feed_width") if values["feed"] == "bends" else None
    if _layout_of(values) == "edge":
        return edge_coupler(substrate_of(values), **sizes, feed_width=feed_width)
    return broadside_coupler(
        substrate_of(values), **sizes, orientation=_layout_of(values), feed_width=feed_width
    )


def _circuit(
    values: Values, frequency: FloatArray, compared: ComplexArray | None, metal: Metal | None = None
) -> Circuit:
    circuit = _coupled_section(values, frequency, metal)
    if values["feed"] == "bends":
        circuit = replace(circuit, validity=f"{circuit.validity} The bends and feeds are left out.")
    return with_metal_note(circuit, values, metal)


def _dimensions(values: Values) -> tuple[Dimension, ...]:
    layout, model = _layout_of(values), _build(values)
    strips = [body.solid.bounds for body in model.sequence if body.material is None]
    (left, bottom, start), (right, top, stop) = strips[0].low, strips[0].high
    if layout == "horizontal":
        gap = Dimension("gap", (left, -bottom, 0), (left, bottom, 0))
    else:
        gap = Dimension("gap", (-left, bottom, stop / 2), (left, bottom, stop / 2))
    measures = [
        Dimension("width", (right, bottom, 0) if layout == "vertical" else (left, top, 0), (right, top, 0)),
        gap,
        Dimension("length", (right, top, start), (right, top, stop)),
        ground_spacing(values, model.bounds.low[0], 0),
    ]
    if values["feed"] == "bends":
        feed = strips[3]
        (_, low, near), (x, high, far) = feed.low, feed.high
        corner = (x, low, far) if layout == "vertical" else (x, high, near)
        measures.append(Dimension("feed_width", corner, (x, high, far)))
    return tuple(measures)


def _layout_of(values: Values) -> str:
    return str(values.get("orientation", "edge"))


def _etched_gap(values: Values) -> float:
    return float(values["gap"] + (2 * values["etch"] if _layout_of(values) == "edge" else 0))


def _fill_cross_section(values: dict[str, Any]) -> None:
    """Give `width` and `gap`, if they were left out, their values in the matched coupler."""
    layout, stackup, b, eps_r = _layout_of(values), values.get("stackup"), values["b"], values["eps_r"]

    def cross_section(coupling: float) -> dict[str, float]:
        ze, zo = synthesis.mode_impedances(coupling, values["z0"])
        if stackup:
            width, gap = boards.edge_dimensions(stackup, ze, zo, values.get("f0"))
            return {"width": width, "gap": gap}
        if layout == "vertical":
            w, s = synthesis.vertical_dimensions(ze, zo, eps_r)
        else:
            inverse = synthesis.edge_dimensions if layout == "edge" else synthesis.horizontal_dimensions
            w, s = inverse(ze, zo, eps_r, values["thickness"] / b)
        return {"width": w * b, "gap": s * b}

    if not stackup or layout == "edge":
        fill_from_coupling(values, ("width", "gap"), cross_section, ALTERNATIVES[layout])
    elif "width" not in values:
        values["width"] = broadside_width(stackup, values["z0"], values.get("coupling"))


def broadside_width(stackup: Stackup, z0: float, wanted: float | None) -> float:
    try:
        width, coupling = boards.broadside_width(stackup, z0), matched_coupling(stackup, z0)
    except NoSuchGeometry as reason:
        message = f"No width matches these strips to {z0:g} ohm: {reason}. Give width, or use another z0."
        raise ParameterError("z0", message) from None
    if wanted is not None and abs(coupling - wanted) > COUPLING_TOLERANCE:
        raise ParameterError(
            "coupling",
            f"coupling is {wanted:g} dB, but the stackup sets the gap, and its matched strips couple "
            f"{coupling:.2f} dB. Leave coupling out, or {_other_core(stackup, z0, wanted)}.",
        )
    return width


def matched_coupling(stackup: Stackup, z0: float) -> float:
    lines = boards.broadside_lines(stackup, np.ones(1), boards.broadside_width(stackup, z0))
    even, odd = (line.nominal_impedance for line in lines)
    return 20 * math.log10((even + odd) / (even - odd))


def _other_core(stackup: Stackup, z0: float, coupling: float) -> str:
    """Advice on how thick the layer above the lower strip must be to give that coupling."""
    lower, upper = stackup.coppers
    core = stackup.layers[stackup.layers.index(lower) + 1]
    pressed_in = lower.thickness * (not lower.is_sunk) + upper.thickness * upper.is_sunk

    def coupling_at(thickness: float) -> float:
        return matched_coupling(stackup.with_values({f"{core.name}.thickness": thickness}), z0)

    try:
        thickness = solve(coupling_at, coupling, pressed_in + stackup.height / 50, 3 * stackup.height, 1e-2)
    except NoSuchGeometry:
        return "change the layers between the strips"
    return f"make {core.name}.thickness about {mm(thickness, 2)}"


def _quarter_wave(values: Values) -> float:
    if not (stackup := values.get("stackup")):
        return tem_lines.quarter_wavelength(values["f0"], values["eps_r"])
    f0, width = np.array([values["f0"]]), values["width"]
    if _layout_of(values) == "edge":
        return boards.quarter_wave(boards.edge_lines(stackup, f0, width, values["gap"]))
    return boards.quarter_wave(boards.broadside_lines(stackup, f0, width))


def _coupled_section(values: Values, frequency: FloatArray, metal: Metal | None) -> Circuit:
    """The circuit of the coupled section alone, without its feeds."""
    width, gap, length, z0 = etched(values, "width"), _etched_gap(values), values["length"], values["z0"]
    stackup, highest = values.get("stackup"), float(frequency.max())
    if not stackup:
        (even, odd), valid = _filled_lines(values, frequency, metal)
        s, description = pair_s(even, odd, length, z0), "an even and an odd TEM line"
    elif _layout_of(values) == "edge":
        even, odd = boards.edge_lines(stackup, frequency, width, gap, metal)
        s, description = pair_s(even, odd, length, z0), "an even and an odd line, each at its own speed"
        valid = boards.line_validity(stackup, highest, width, gap)
    else:
        even, odd = boards.broadside_lines(stackup, frequency, width)
        s, description = boards.broadside_s(stackup, frequency, width, length, z0, metal), "two coupled lines"
        valid = boards.line_validity(stackup, highest, width)
    impedances = (Impedance("Ze", even.nominal_impedance), Impedance("Zo", odd.nominal_impedance))
    return Circuit(s, f"The coupled section, as {description}", valid.holds, valid.outside, impedances)


def _filled_lines(
    values: Values, frequency: FloatArray, metal: Metal | None
) -> tuple[tuple[Line, Line], striplines.Validity]:
    layout, eps_r = _layout_of(values), values["eps_r"]
    width, gap, thickness = etched(values, "width"), _etched_gap(values), values["thickness"]
    w, s, t = (size / values["b"] for size in (width, gap, thickness))
    if layout == "edge":
        (ze, zo), valid = striplines.edge_impedances(w, s, eps_r, t), striplines.edge_validity(w, s, t)
        strip = Strip((gap / 2, gap / 2 + width), (-thickness / 2, thickness / 2))
    elif layout == "vertical":
        (ze, zo), valid = striplines.vertical_impedances(w, s, eps_r), striplines.vertical_validity(w, s, t)
        strip = Strip((gap / 2, gap / 2 + thickness), (-width / 2, width / 2))
    else:
        ze, zo = striplines.horizontal_impedances(w, s, eps_r, t)
        strip = Strip((0, width / 2), (gap / 2, gap / 2 + thickness))
        return _facing_lines(values, frequency, (ze, zo), strip, metal), striplines.horizontal_validity(
            w, s, t
        )
    even = filled_line(values, frequency, ze, strip, metal)
    return (even, filled_line(values, frequency, zo, strip, metal, is_odd=True)), valid


def _facing_lines(
    values: Values, frequency: FloatArray, impedances: tuple[float, float], upper: Strip, metal: Metal | None
) -> tuple[Line, Line]:
    even, odd = (filled_line(values, frequency, each, upper, None) for each in impedances)
    if metal is None:
        return even, odd
    section = filled_section(values, upper, Strip(upper.x, (-upper.y[1], -upper.y[0])))
    internal, external = metal_inductance(section, metal, frequency), statics(section).inductance
    fractions = [(v @ internal @ v) / (v @ external @ v) for v in (boards.EVEN, boards.ODD)]
    return even.with_inductance(fractions[0]), odd.with_inductance(fractions[1])


EDGE_COUPLER = Device(
    "edge_coupler",
    "A stripline coupler of two strips side by side",
    EDGE_PARAMETERS,
    _build,
    complete=lambda values, band: _complete(substrate_values(EDGE_PARAMETERS, values)),
    circuit=_circuit,
    circuit_in_metal=_circuit,
    dimensions=_dimensions,
)
BROADSIDE_COUPLER = Device(
    "broadside_coupler",
    "A stripline coupler of two strips face to face",
    BROADSIDE_PARAMETERS,
    _build,
    complete=lambda values, band: _complete(substrate_values(BROADSIDE_PARAMETERS, values)),
    circuit=_circuit,
    circuit_in_metal=_circuit,
    dimensions=_dimensions,
)
