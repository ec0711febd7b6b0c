"""Quarter-wave stripline couplers: two strips side by side, or face to face."""

from typing import Any

from emverify.analysis.circuits import striplines, synthesis
from emverify.analysis.circuits.tem_lines import coupled_lines_s
from emverify.analysis.response import Circuit
from emverify.device import Device, Dimension, Parameter, Values
from emverify.devices.checks import SMALLEST, fits, require
from emverify.devices.substrate import (
    SUBSTRATE,
    check_widths,
    etched,
    fill_from_coupling,
    fill_lengths,
    fill_z0_width,
    ground_spacing,
    substrate_of,
    substrate_values,
)
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import mm
from emverify.geometry.model import Model
from emverify.geometry.striplines import broadside_coupler, edge_coupler
from emverify.solvers.findings import Impedance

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


def _layout(values: Values) -> str:
    return str(values.get("orientation", "edge"))


def _etched_gap(values: Values) -> float:
    return float(values["gap"] + (2 * values["etch"] if _layout(values) == "edge" else 0))


def _complete(values: dict[str, Any]) -> Values:
    layout, board = _layout(values), substrate_of(values)
    if layout == "horizontal":
        require(
            fits(2 * board.thickness, board.b),
            "thickness",
            f"thickness is {mm(board.thickness)}, but two such strips do not fit between grounds "
            f"{mm(board.b)} apart. Use thinner strips.",
        )

    def cross_section(coupling: float) -> dict[str, float]:
        ze, zo = synthesis.mode_impedances(coupling, board.z0)
        if layout == "vertical":
            w, s = synthesis.vertical_dimensions(ze, zo, board.eps_r)
        else:
            inverse = synthesis.edge_dimensions if layout == "edge" else synthesis.horizontal_dimensions
            w, s = inverse(ze, zo, board.eps_r, board.thickness / board.b)
        return {"width": w * board.b, "gap": s * board.b}

    fill_from_coupling(values, ("width", "gap"), cross_section, ALTERNATIVES[layout])
    fill_lengths(values, "length")
    _check_gap(values)
    _check_strip(values, "width")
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
        _layout(values) != "horizontal" or fits(gap, room),
        "gap",
        f"gap is {mm(gap)}, so the strips touch the grounds, which are {mm(values['b'])} apart. "
        f"Use a gap below {mm(room)}.",
    )


def _check_strip(values: Values, name: str) -> None:
    check_widths(values, name)
    width = max(values[name], etched(values, name))
    require(
        _layout(values) != "vertical" or fits(width, values["b"]),
        name,
        f"{name} comes to {mm(width, 6)}, so the vertical strips touch the grounds, which are "
        f"{mm(values['b'])} apart. Use a width below b.",
    )


def _complete_feeds(values: dict[str, Any]) -> None:
    layout = _layout(values)
    if layout == "horizontal":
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
        "overlap. Use a longer section, a smaller b, or feed: ideal.",
    )


def _build(values: Values) -> Model:
    sizes = {"width": etched(values, "width"), "gap": _etched_gap(values), "length": values["length"]}
    feed_width = etched(values, "feed_width") if values["feed"] == "bends" else None
    if _layout(values) == "edge":
        return edge_coupler(substrate_of(values), **sizes, feed_width=feed_width)
    return broadside_coupler(
        substrate_of(values), **sizes, orientation=_layout(values), feed_width=feed_width
    )


def _circuit(values: Values, frequency: FloatArray, compared: ComplexArray | None) -> Circuit:
    layout, board = _layout(values), substrate_of(values)
    w, s, t = (size / board.b for size in (etched(values, "width"), _etched_gap(values), board.thickness))
    if layout == "edge":
        (ze, zo), valid = striplines.edge_impedances(w, s, board.eps_r, t), striplines.edge_validity(w, s, t)
    elif layout == "horizontal":
        ze, zo = striplines.horizontal_impedances(w, s, board.eps_r, t)
        valid = striplines.horizontal_validity(w, s, t)
    else:
        ze, zo = striplines.vertical_impedances(w, s, board.eps_r)
        valid = striplines.vertical_validity(w, s, t)
    return Circuit(
        coupled_lines_s(frequency, ze, zo, values["length"], board.material, board.z0),
        "The coupled section, as an even and an odd TEM line",
        valid.holds + (" The bends and feeds are left out." if values["feed"] == "bends" else ""),
        valid.outside,
        (Impedance("Ze", ze), Impedance("Zo", zo)),
    )


def _dimensions(values: Values) -> tuple[Dimension, ...]:
    layout, model = _layout(values), _build(values)
    strip = model.boxes[0]
    (left, bottom, start), (right, top, stop) = strip.low, strip.high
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
        feed = model.boxes[3]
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
    dimensions=_dimensions,
)
BROADSIDE_COUPLER = Device(
    "broadside_coupler",
    "A stripline coupler of two strips face to face",
    BROADSIDE_PARAMETERS,
    _build,
    complete=lambda values, band: _complete(substrate_values(BROADSIDE_PARAMETERS, values)),
    circuit=_circuit,
    dimensions=_dimensions,
)
