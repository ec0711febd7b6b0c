"""Quarter-wave stripline couplers: two strips side by side, or face to face."""

from dataclasses import replace
from typing import Any

from emverify.analysis.circuits import synthesis
from emverify.analysis.response import Circuit
from emverify.device import Device, Dimension, Parameter, Values
from emverify.devices.checks import SMALLEST, fits, require
from emverify.devices.pairs import etched_gap, fill_cross_section, layout_of, pair_circuit, pair_quarter_wave
from emverify.devices.strips import with_metal_note
from emverify.devices.substrate import (
    SUBSTRATE,
    check_widths,
    etched,
    fill_length,
    fill_z0_width,
    ground_spacing,
    substrate_of,
    substrate_values,
)
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import mm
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


def _complete(values: dict[str, Any]) -> Values:
    layout, board = layout_of(values), substrate_of(values)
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
    fill_cross_section(values)
    _check_gap(values)
    _check_strip(values, "width")
    fill_length(values, "length", lambda: pair_quarter_wave(values))
    if values["feed"] == "bends":
        _complete_feeds(values)
    return values


def _check_gap(values: Values) -> None:
    gap, room = values["gap"], values["b"] - 2 * values["thickness"]
    require(
        etched_gap(values) >= SMALLEST,
        "etch",
        f"etch is {mm(values['etch'])}, which closes the gap of {mm(gap)}, so the strips touch. "
        f"Use an etch above {mm(-gap / 2)}.",
    )
    require(
        layout_of(values) != "horizontal" or "stackup" in values or fits(gap, room),
        "gap",
        f"gap is {mm(gap)}, so the strips touch the grounds, which are {mm(values['b'])} apart. "
        f"Use a gap below {mm(room)}.",
    )


def _check_strip(values: Values, name: str) -> None:
    check_widths(values, name)
    width = max(values[name], etched(values, name))
    require(
        layout_of(values) != "vertical" or fits(width, values["b"]),
        name,
        f"{name} comes to {mm(width, 6)}, so the vertical strips touch the grounds, which are "
        f"{mm(values['b'])} apart. Use a width below b.",
    )


def _complete_feeds(values: dict[str, Any]) -> None:
    layout = layout_of(values)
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
    sizes = {"width": etched(values, "width"), "gap": etched_gap(values), "length": values["length"]}
    feed_width = etched(values, "feed_width") if values["feed"] == "bends" else None
    if layout_of(values) == "edge":
        return edge_coupler(substrate_of(values), **sizes, feed_width=feed_width)
    return broadside_coupler(
        substrate_of(values), **sizes, orientation=layout_of(values), feed_width=feed_width
    )


def _circuit(
    values: Values, frequency: FloatArray, compared: ComplexArray | None, metal: Metal | None = None
) -> Circuit:
    circuit = pair_circuit(values, frequency, metal)
    if values["feed"] == "bends":
        circuit = replace(circuit, validity=f"{circuit.validity} The bends and feeds are left out.")
    return with_metal_note(circuit, values, metal)


def _dimensions(values: Values) -> tuple[Dimension, ...]:
    layout, model = layout_of(values), _build(values)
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
