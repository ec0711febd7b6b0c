"""What the catalogue holds for each device: its parameters, its generator and its circuit model."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, cast, get_args

from emverify.analysis.frequencies import Band as Band
from emverify.analysis.limits.limit import Roles as Roles
from emverify.analysis.response import Circuit
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import in_prose
from emverify.geometry.materials import Metal
from emverify.geometry.model import Model, Point

# Parameter values in SI units (decibels stay decibels): floats, ints, strings, or tuples of floats.
Values = Mapping[str, Any]
Kind = Literal["length", "frequency", "decibel", "impedance", "angle", "number", "count", "choice"]
Sign = Literal["positive", "non-negative", "any"]

PORTS_OF_ROLES: dict[Roles, range] = {
    "coupler": range(4, 5),
    "magic_t": range(4, 5),
    "divider": range(3, 1_000),
    "two_port": range(2, 3),
}


class _Unstated(str):
    """Marks the default roles, "coupler", as not given by the user. Such a device may have any number of ports."""


_NO_ROLES = cast(Roles, _Unstated("coupler"))


@dataclass(frozen=True)
class Parameter:
    """One key under `parameters`. With no `default` and not `required`, it is absent unless given."""

    name: str
    kind: Kind
    description: str = ""
    required: bool = False
    default: Any = None
    sign: Sign = "positive"
    choices: tuple[str, ...] = ()
    many: bool = False  # one value, or a list of them


@dataclass(frozen=True)
class Dimension:
    """A dimension line to draw on the part, between two points of its Model."""

    parameter: str
    start: Point
    stop: Point


class Derived(float):
    """A parameter's value that follows from others, and is worked out again when they change."""


@dataclass(frozen=True)
class Definition:
    """How a study wrote its own part. A place is such as "file.yaml:12"."""

    part: Mapping[str, Any]  # as lists, mappings and text
    formulas: Mapping[str, str]  # the expression of each parameter that follows from others
    unused: Mapping[str, str]  # the place of each parameter that nothing depends on
    places: Mapping[str, str]  # the place of each solid and port, by its name in messages
    place: str
    terms: int  # the count of numbers, names and operators in all its expressions

    def place_of(self, message: str) -> str:
        """The place in the study of the solid or port that the message names first."""
        named = (self.places.get(name) for name in re.findall(r"\b(?:solid|port) [0-9]+", message))
        return next(filter(None, named), self.place)


@dataclass(frozen=True)
class Device:
    """A catalogue entry.

    `complete` gets the given values with their defaults, and returns them with all that is derived or
    synthesised; it raises `ParameterError` for a part that cannot be. Complete values pass through it
    unchanged. `circuit` gets complete values, the frequencies, and any S that it will be compared with.
    `circuit_in_metal`, if there is one, takes its place on real metal, which it gets as well.
    """

    name: str
    description: str
    parameters: tuple[Parameter, ...]
    build: Callable[[Values], Model]
    roles: Roles = _NO_ROLES
    complete: Callable[[Values, Band], Values] = lambda values, band: values
    circuit: Callable[[Values, FloatArray, ComplexArray | None], Circuit] | None = None
    dimensions: Callable[[Values], tuple[Dimension, ...]] = lambda values: ()
    circuit_in_metal: Callable[[Values, FloatArray, ComplexArray | None, Metal | None], Circuit] | None = None
    definition: Definition | None = None  # set by the study reader, for a `part`


def circuit_of(
    device: Device, values: Values, model: Model | None, frequency: FloatArray, compared: ComplexArray | None
) -> Circuit:
    """The device's circuit model, with the loss of the part's metal if it has a form for that, or else a remark."""
    assert device.circuit is not None
    metal = model.surface if model else None
    if metal and device.circuit_in_metal:
        return device.circuit_in_metal(values, frequency, compared, metal)
    circuit = device.circuit(values, frequency, compared)
    return (
        replace(circuit, validity=f"{circuit.validity} The metal's loss is left out.") if metal else circuit
    )


def fault_in_device(device: Device) -> str | None:
    """What is wrong with a user's Device before any part is built, with the fix."""
    if device.roles not in get_args(Roles):
        return f"roles is {device.roles!r}. Use {_either(get_args(Roles))}."
    for name in ("build", "complete", "dimensions", *(["circuit"] if device.circuit is not None else [])):
        if not callable(getattr(device, name)):
            return f"{name} is of type {type(getattr(device, name)).__name__}. Give a function."
    if not isinstance(device.parameters, tuple | list):
        return "parameters is no tuple. One of a single Parameter needs a comma: (parameter,)."
    for index, parameter in enumerate(device.parameters):
        if not isinstance(parameter, Parameter):
            return f"parameters[{index}] is {parameter!r}. Use a Parameter."
        for name, known in (("kind", get_args(Kind)), ("sign", get_args(Sign))):
            if (given := getattr(parameter, name)) not in known:
                return f"the parameter {parameter.name} has the {name} {given!r}. Use {_either(known)}."
        if any(earlier.name == parameter.name for earlier in device.parameters[:index]):
            return f"two parameters are named {parameter.name}. Rename one."
    return None


def usual_roles(ports: int) -> Roles:
    """The default roles for this number of ports. A one-port gets "two_port", of which it uses the reflection."""
    return next((roles for roles, counts in PORTS_OF_ROLES.items() if ports in counts), "two_port")


def fault_in_roles(device: Device, ports: int) -> str | None:
    counts = PORTS_OF_ROLES[device.roles]
    if device.roles is _NO_ROLES or device.definition or ports in counts:
        return None
    fitting = [roles for roles, each in PORTS_OF_ROLES.items() if ports in each]
    fix = f"use {_either(fitting)}" if fitting else "leave roles out"
    return (
        f"roles is {device.roles!r}, which means {counts[0]}{' or more' * (len(counts) > 1)} ports, but "
        f"the Model has {ports}. Correct the ports, or {fix}."
    )


def _either(words: Sequence[str]) -> str:
    return in_prose([repr(word) for word in words], "or")
