"""A device's parameters as a study names them: whole, or one element of a list as `screw_depth[1]`."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from emverify.device import Device, Parameter, Values
from emverify.errors import ParameterError
from emverify.study.reading.guides import guide_size, nearest_guide
from emverify.study.reading.names import canonical, suggestion
from emverify.study.reading.node import Node
from emverify.study.reading.units import format_value, quoted

GUIDE = "guide"
LONGEST_LIST = 10_000


class Setting(NamedTuple):
    value: Any
    node: Node  # where it was given


Settings = dict[str, Setting]


def split_key(key: str) -> tuple[str, int | None]:
    """The parameter's name, and the element's number if there is one."""
    match = re.fullmatch(r"(.+)\[(-?[0-9]{1,9})\]", key) if key.endswith("]") else None
    return (match[1], int(match[2])) if match else (key, None)


def parameter_of(device: Device, key: str) -> Parameter:
    name = split_key(key)[0]
    for parameter in device.parameters:
        if parameter.name == name:
            return parameter
    known = [parameter.name for parameter in device.parameters]
    raise ParameterError(key, f"A {device.name} has no parameter {quoted(name)}. {suggestion(name, known)}")


def read_key(device: Device, key: str, node: Node, also: Collection[str] = ()) -> str:
    """The key as the device spells it. `also` are further keys that a misspelt one may have meant."""
    name, index = split_key(key)
    exact = (each for each in device.parameters if each.name == node.label.strip())
    alike = (each for each in device.parameters if canonical(each.name) == name)
    parameter = next(exact, None) or next(alike, None)
    if parameter is None:
        raise node.unknown_key([*(each.name for each in device.parameters), *also])
    if index is None:
        return parameter.name
    if not parameter.many:
        raise node.error(f"{parameter.name} is one value, not a list. Remove [{index}].")
    if index < 1:
        raise node.error(f"{key} does not exist, since elements count from 1. Start at {name}[1].")
    return f"{parameter.name}[{index}]"


def takes_guide(device: Device) -> bool:
    kinds = {parameter.name: parameter.kind for parameter in device.parameters}
    return kinds.get("a") == kinds.get("b") == "length" and GUIDE not in kinds


def read_guide(node: Node) -> Settings:
    if (size := guide_size(node.text())) is None:
        raise node.error(
            f"{quoted(node.text())} is not a standard guide. Did you mean {nearest_guide(node.text())}? "
            "For another size, give a and b."
        )
    return {side: Setting(length, node) for side, length in size.items()}


def read_setting(device: Device, key: str, node: Node) -> Settings:
    """What one `key: value` sets: one parameter, or `a` and `b` for a standard guide."""
    if key == GUIDE and takes_guide(device):
        return read_guide(node)
    key = read_key(device, key, node, [GUIDE] if takes_guide(device) else [])
    parameter = parameter_of(device, key)
    if parameter.many and key == parameter.name and isinstance(node.content, list):
        if not 0 < len(node.content) <= LONGEST_LIST:
            raise node.error(f"{key} is a list of {len(node.content)}. Give 1 to {LONGEST_LIST:,} values.")
        return {key: Setting(tuple(_single(parameter, item) for item in node.items(parameter.kind)), node)}
    if key in ("a", "b") and takes_guide(device) and (size := guide_size(node.text())):
        return {key: Setting(size[key], node)}
    return {key: Setting(_single(parameter, node), node)}


def _single(parameter: Parameter, node: Node) -> Any:
    return node.choice(parameter.choices) if parameter.kind == "choice" else node.value(parameter.kind)


def read_settings(device: Device, node: Node) -> Settings:
    return combined(*(read_setting(device, key, value) for key, value in node.entries().items()))


def combined(*parts: Settings) -> Settings:
    settings: Settings = {}
    for part in parts:
        for key, setting in part.items():
            if key in settings:
                other = settings[key].node
                raise setting.node.error(f"{key} is already set by {other.label} at {other.place}. Keep one.")
            settings[key] = setting
    return settings


def values_of(settings: Settings) -> dict[str, Any]:
    return {key: setting.value for key, setting in settings.items()}


def value_at(values: Values, key: str) -> Any:
    """The value of a parameter or of one of its elements; None if the part has none."""
    name, index = split_key(key)
    value = values.get(name)
    if index is None or not isinstance(value, tuple):
        return value
    return value[index - 1] if index <= len(value) else None


def changed(device: Device, values: Values, changes: Values) -> dict[str, Any]:
    """`values` with `changes` on top: whole parameters first, then elements."""
    result = dict(values)
    for key in sorted(changes, key=lambda key: key.endswith("]")):
        parameter, index = parameter_of(device, key), split_key(key)[1]
        if index is None:
            result[key] = changes[key]
            continue
        elements = _elements(device, parameter, result, key)
        if not 1 <= index <= len(elements):
            raise ParameterError(
                key, f"{key} does not exist. Use an element from 1 to {len(elements)}, or a longer list."
            )
        elements[index - 1] = changes[key]
        result[parameter.name] = tuple(elements)
    return result


def _elements(device: Device, parameter: Parameter, values: Values, key: str) -> list[Any]:
    """A parameter's elements. A single value is repeated as often as the device's one count (of slits, say) asks."""
    value = values.get(parameter.name, parameter.default)
    if isinstance(value, tuple | list):
        return list(value)
    counts = [values.get(each.name, each.default) for each in device.parameters if each.kind == "count"]
    if not parameter.many or value is None or len(counts) != 1 or not 0 < (counts[0] or 0) <= LONGEST_LIST:
        raise ParameterError(key, f"{key} needs a list to be part of. Give {parameter.name} as a list.")
    return [value] * int(counts[0])


def formatted(device: Device, values: Values) -> dict[str, str]:
    return {key: format_value(value, parameter_of(device, key).kind) for key, value in values.items()}
