"""What every device's `complete` needs to refuse an impossible part."""

import math
from collections.abc import Sequence
from typing import Any

from emverify.device import Parameter, Values
from emverify.errors import ParameterError
from emverify.geometry.errors import mm

# The least size of any piece of metal or gap, in metres. Models keep their coordinates to a nanometre.
SMALLEST = 1e-7
LARGEST = 1e3


def require(holds: bool, parameter: str, message: str) -> None:
    if not holds:
        raise ParameterError(parameter, message)


def fits(inner: float, outer: float) -> bool:
    """Whether `inner` is smaller than `outer` by enough to leave a gap."""
    return outer - inner >= SMALLEST


def require_together(values: Values, *names: str) -> None:
    """Refuse a group of optional parameters of which only some are given."""
    given, missing = ([name for name in names if (name in values) == present] for present in (True, False))
    if given and missing:
        raise ParameterError(
            given[0], f"{given[0]} is given without {missing[0]}. Give both of them, or neither."
        )


def with_defaults(parameters: Sequence[Parameter], given: Values) -> dict[str, Any]:
    """The given values with the defaults filled in, each checked against its own parameter's kind and sign."""
    values = {p.name: p.default for p in parameters if p.default is not None} | dict(given)
    for parameter in parameters:
        name = parameter.name
        if name not in values:
            require(not parameter.required, name, f"{name} is missing. Give {parameter.description}.")
        elif parameter.kind == "choice":
            choices = " or ".join(parameter.choices)
            require(values[name] in parameter.choices, name, f"{name} is {values[name]}. Use {choices}.")
        else:
            for number in values[name] if isinstance(values[name], tuple | list) else [values[name]]:
                _check_number(parameter, number)
    return values


def _check_number(parameter: Parameter, number: float) -> None:
    name, is_length = parameter.name, parameter.kind == "length"
    require(math.isfinite(number), name, f"{name} is {number}. Give a finite value.")
    if parameter.kind == "decibel":
        fix = f"Write {-number:g} dB." if number else "Use more than 0 dB."
        require(number > 0, name, f"{name} is {number:g} dB, but it is a loss, in positive decibels. {fix}")
    stated = f"{name} is {mm(number) if is_length else format(number, 'g')}"
    require(parameter.sign != "positive" or number > 0, name, f"{stated}. Use a value above zero.")
    require(parameter.sign == "any" or number >= 0, name, f"{stated}. Use zero or more.")
    if is_length and number != 0:
        is_too_small = number < SMALLEST and parameter.sign != "any"
        require(
            not is_too_small and abs(number) <= LARGEST,
            name,
            f"{stated}, but lengths run from {mm(SMALLEST)} to {LARGEST:g} m. Check its unit.",
        )
