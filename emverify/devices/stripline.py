"""One straight strip between two grounds."""

from emverify.analysis.response import Circuit
from emverify.device import Band, Device, Dimension, Parameter, Values
from emverify.devices.substrate import (
    SUBSTRATE,
    check_widths,
    etched,
    fill_length,
    fill_z0_width,
    ground_spacing,
    quarter_wave,
    strip_line,
    strip_validity,
    substrate_of,
    substrate_values,
    with_metal_note,
)
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.generators.striplines import stripline
from emverify.geometry.materials import Metal
from emverify.geometry.model import Model
from emverify.solvers.findings import Impedance

PARAMETERS = (
    *SUBSTRATE,
    Parameter("width", "length", "the strip's width"),
    Parameter("length", "length", "the distance between the two ports"),
)


def _complete(given: Values, band: Band) -> Values:
    values = substrate_values(PARAMETERS, given)
    fill_z0_width(values, "width")
    check_widths(values, "width")
    fill_length(values, "length", lambda: quarter_wave(values, values["width"]))
    return values


def _build(values: Values) -> Model:
    return stripline(substrate_of(values), width=etched(values, "width"), length=values["length"])


def _circuit(
    values: Values, frequency: FloatArray, compared: ComplexArray | None, metal: Metal | None = None
) -> Circuit:
    width = etched(values, "width")
    line, valid = strip_line(values, frequency, width, metal), strip_validity(values, frequency, width)
    circuit = Circuit(
        line.s(values["length"], values["z0"]),
        "A uniform line" if "stackup" in values else "A uniform TEM line",
        valid.holds,
        valid.outside,
        (Impedance("Z0", line.nominal_impedance),),
    )
    return with_metal_note(circuit, values, metal)


def _dimensions(values: Values) -> tuple[Dimension, ...]:
    x, end = etched(values, "width") / 2, values["length"] / 2
    return (
        Dimension("width", (-x, 0, -end), (x, 0, -end)),
        Dimension("length", (x, 0, -end), (x, 0, end)),
        ground_spacing(values, x + values["b"], -end),
    )


STRIPLINE = Device(
    "stripline",
    "One straight strip between two grounds",
    PARAMETERS,
    _build,
    roles="two_port",
    complete=_complete,
    circuit=_circuit,
    circuit_in_metal=_circuit,
    dimensions=_dimensions,
)
