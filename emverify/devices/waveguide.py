"""The empty rectangular guide, and the cross-section that all waveguide devices share."""

from collections.abc import Mapping, Sequence
from typing import Any

from emverify.analysis.circuits.waveguides import lossy_waveguide_s, waveguide_s
from emverify.analysis.response import Circuit
from emverify.device import Device, Dimension, Parameter, Values
from emverify.devices.checks import fits, require, with_defaults
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import mm
from emverify.geometry.generators.waveguides import waveguide
from emverify.geometry.materials import Metal

GUIDE = (
    Parameter("a", "length", "the guide's inside width", required=True),
    Parameter("b", "length", "the guide's inside height", required=True),
)
EDGE_RADIUS = Parameter("edge_radius", "length", "the radius of all edges and tips", sign="non-negative")
PARAMETERS = (*GUIDE, Parameter("length", "length", "the distance between the two ports", required=True))


def guide_values(parameters: Sequence[Parameter], given: Values) -> dict[str, Any]:
    """The values with their defaults, for a guide in which TE10 is the lowest mode."""
    values = with_defaults(parameters, given)
    require(
        fits(values["b"], values["a"]),
        "b",
        f"b is {mm(values['b'])} and a is {mm(values['a'])}, so the guide never carries TE10 alone. "
        "Make a the broad side and b the narrow one.",
    )
    return values


def require_room_to_round(values: Values, largest: Mapping[str, float]) -> None:
    """Refuse an edge_radius that does not fit. `largest` holds the largest radius that each place allows."""
    radius, (place, room) = values["edge_radius"], min(largest.items(), key=lambda pair: pair[1])
    fix = f"Use at most {mm(room)}, or make room there." if room else "Make room there, or use no radius."
    require(
        radius <= room + 1e-12,
        "edge_radius",
        f"edge_radius is {mm(radius)}, which does not fit {place}. {fix}",
    )


def _circuit(
    values: Values, frequency: FloatArray, compared: ComplexArray | None, metal: Metal | None = None
) -> Circuit:
    if metal:
        s = lossy_waveguide_s(frequency, values["a"], values["b"], values["length"], metal)
        return Circuit(s, "A matched TE10 line, with its walls' loss", "To first order in the skin depth.")
    s = waveguide_s(frequency, values["a"], values["length"])
    return Circuit(s, "A matched TE10 line", "Exact.")


def _dimensions(values: Values) -> tuple[Dimension, ...]:
    x, end = values["a"] / 2, values["length"] / 2
    return (
        Dimension("a", (-x, 0, -end), (x, 0, -end)),
        Dimension("b", (x, 0, -end), (x, values["b"], -end)),
        Dimension("length", (x, 0, -end), (x, 0, end)),
    )


WAVEGUIDE = Device(
    "waveguide",
    "An empty rectangular guide",
    PARAMETERS,
    build=lambda values: waveguide(a=values["a"], b=values["b"], length=values["length"]),
    roles="two_port",
    complete=lambda values, band: guide_values(PARAMETERS, values),
    circuit=_circuit,
    circuit_in_metal=_circuit,
    dimensions=_dimensions,
)
