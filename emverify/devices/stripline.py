"""One straight strip between two grounds."""

from emverify.analysis.circuits.striplines import strip_impedance, strip_validity
from emverify.analysis.circuits.tem_lines import line_s
from emverify.analysis.response import Circuit
from emverify.device import Band, Device, Dimension, Parameter, Values
from emverify.devices.substrate import (
    SUBSTRATE,
    check_widths,
    etched,
    fill_lengths,
    fill_z0_width,
    ground_spacing,
    substrate_of,
    substrate_values,
)
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.model import Model
from emverify.geometry.striplines import stripline
from emverify.solvers.findings import Impedance

PARAMETERS = (
    *SUBSTRATE,
    Parameter("width", "length", "the strip's width"),
    Parameter("length", "length", "the distance between the two ports"),
)


def _complete(given: Values, band: Band) -> Values:
    values = substrate_values(PARAMETERS, given)
    fill_z0_width(values, "width")
    fill_lengths(values, "length")
    check_widths(values, "width")
    return values


def _build(values: Values) -> Model:
    return stripline(substrate_of(values), width=etched(values, "width"), length=values["length"])


def _circuit(values: Values, frequency: FloatArray, compared: ComplexArray | None) -> Circuit:
    board = substrate_of(values)
    w, t = etched(values, "width") / board.b, board.thickness / board.b
    impedance, valid = strip_impedance(w, board.eps_r, t), strip_validity(w, t)
    s = line_s(frequency, impedance, values["length"], board.material, board.z0)
    return Circuit(s, "A uniform TEM line", valid.holds, valid.outside, (Impedance("Z0", impedance),))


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
    dimensions=_dimensions,
)
