"""A planar device on a stack-up, whose layers' values are parameters like any other."""

from dataclasses import replace
from typing import Any

from emverify.analysis.circuits.numerics import rounded
from emverify.device import Band, Device, Dimension, Parameter, Values
from emverify.devices.checks import SMALLEST, require, with_defaults
from emverify.devices.substrate import check_material
from emverify.geometry.constants import C0
from emverify.geometry.errors import mm
from emverify.geometry.generators.stackup import Stackup

# The copper layers that each planar device needs.
COPPER_LAYERS = {"stripline": 1, "branch_line": 1, "edge_coupler": 1, "broadside_coupler": 2}
AIR = Parameter("air", "length", "the air above and beside the strips, up to the open sides")
LEAST_AIR, MOST_AIR = 12, 24  # the range of the default `air`, in heights of the board


def replaced_by(stackup: Stackup) -> tuple[str, ...]:
    """The device's parameters that the stack-up replaces."""
    return ("b", "eps_r", "loss_tangent", "thickness", *["gap"] * (len(stackup.coppers) == 2))


def on_stackup(device: Device, stackup: Stackup) -> Device:
    """The device with the layers' values as parameters.

    Its own functions get the case's Stackup as `stackup`, and equivalent values for the parameters that the stack-
    up replaces.
    """
    replaced = replaced_by(stackup)
    own = (each for each in device.parameters if each.name not in replaced)
    parameters = (*_layer_parameters(stackup), *own, *[AIR] * stackup.is_open)
    circuit = device.circuit_in_metal
    assert circuit is not None

    def inner(values: Values) -> dict[str, Any]:
        board = stackup.with_values(values)
        (_, lower), (upper, _) = board.copper_spans[0], board.copper_spans[-1]
        eps_r = max(each.eps_r for each in board.materials)
        equivalents = (board.height, eps_r, 0.0, min(each.thickness for each in board.coppers), upper - lower)
        return {**values, **dict(zip(replaced, equivalents, strict=False)), "stackup": board}

    def complete(given: Values, band: Band) -> Values:
        given = with_defaults(parameters, given)
        check_layers(stackup.with_values(given))
        values = dict(device.complete(inner(given), band))
        if stackup.is_open and "air" not in values:
            values["air"] = _default_air(values["b"], band)
        return {name: value for name, value in values.items() if name not in (*replaced, "stackup")}

    def dimensions(values: Values) -> tuple[Dimension, ...]:
        whole = inner(values)
        return tuple(new for each in device.dimensions(whole) for new in _layered(each, whole["stackup"]))

    return replace(
        device,
        description=_description(device, stackup),
        parameters=parameters,
        build=lambda values: device.build(inner(values)),
        complete=complete,
        circuit=lambda values, frequency, compared: circuit(inner(values), frequency, compared, None),
        circuit_in_metal=lambda values, frequency, s, metal: circuit(inner(values), frequency, s, metal),
        dimensions=dimensions,
    )


def _description(device: Device, stackup: Stackup) -> str:
    if not stackup.is_open:
        return device.description
    return device.description.replace("stripline", "microstrip").replace(
        "between two grounds", "of microstrip"
    )


def _layer_parameters(stackup: Stackup) -> list[Parameter]:
    return [
        Parameter(
            f"{layer.name}.{key}",
            "length" if key in ("thickness", "copper") else "number",
            f"the {key} of {layer.name}",
            default=value,
            sign="non-negative" if key in ("loss_tangent", "copper") else "positive",
        )
        for layer in stackup.layers
        for key, value in layer.values.items()
    ]


def check_layers(stackup: Stackup) -> None:
    with_defaults(_layer_parameters(stackup), {})
    for layer in stackup.layers:
        if layer.material:
            check_material(layer.material.eps_r, layer.material.loss_tangent, f"{layer.name}.")
    lower, upper = stackup.coppers[0], stackup.coppers[-1]
    (bottom, lower_top), (upper_bottom, top) = stackup.spans[lower.name], stackup.spans[upper.name]
    rooms = [(bottom - stackup.slabs[0].low, lower, "the ground")]
    if lower is not upper:
        rooms.append((upper_bottom - lower_top, upper if upper.is_sunk else lower, "the other copper"))
    if not stackup.is_open:
        rooms.append((stackup.slabs[-1].high - top, upper, "the ground"))
    for room, copper, touched in rooms:
        require(
            room >= SMALLEST,
            f"{copper.name}.copper",
            f"{copper.name}.copper is {mm(copper.thickness)}, so it touches {touched}. Use thinner copper or "
            "a thicker layer beside it, or check `into`.",
        )


def _default_air(height: float, band: Band) -> float:
    """The default `air`: half a wavelength, within limits.

    Less lets the open sides disturb the strips' near field, and more is costly to mesh.
    """
    return rounded(min(max(C0 / (2 * band.stop), LEAST_AIR * height), MOST_AIR * height), 2)


def _layered(dimension: Dimension, stackup: Stackup) -> list[Dimension]:
    """A dimension adapted to the stack-up: b becomes one for each dielectric, and one at y = 0 moves to the copper."""
    (x, y, z), (far_x, far_y, far_z) = dimension.start, dimension.stop
    if dimension.parameter == "b":
        spans = {each.name: stackup.spans[each.name] for each in stackup.layers if each.material}
        return [
            Dimension(f"{name}.thickness", (x, low, z), (x, high, z)) for name, (low, high) in spans.items()
        ]
    if dimension.parameter in replaced_by(stackup):
        return []
    if y == far_y == 0:
        y = far_y = stackup.copper_spans[-1][1]
    return [Dimension(dimension.parameter, (x, y, z), (far_x, far_y, far_z))]
