"""A limit's `where`: conditions on parameters, of which a case must meet one."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import reduce
from operator import or_
from typing import Any

from emverify.device import Device, Values
from emverify.errors import InputError
from emverify.study import Case
from emverify.study.reading.node import Node
from emverify.study.reading.parameters import (
    GUIDE,
    Setting,
    combined,
    parameter_of,
    read_key,
    read_setting,
    value_at,
)
from emverify.study.reading.units import format_value, quoted

MOST_NAMED = 6  # the most cases or values that a message names

Condition = dict[str, list[Any]]  # the values that each parameter may have


class Where:
    """A limit's conditions. Each is one bit of a mask, so that thousands can be tested on thousands of cases."""

    def __init__(self, conditions: Sequence[Condition]) -> None:
        self._all = (1 << max(len(conditions), 1)) - 1
        self._naming: dict[str, int] = defaultdict(int)
        self._allowing: dict[Hashable, int] = defaultdict(int)
        for bit, condition in enumerate(conditions):
            for key, values in condition.items():
                self._naming[key] |= 1 << bit
                for value in values:
                    self._allowing[key, _comparable(value)] |= 1 << bit

    @property
    def parameters(self) -> set[str]:
        return set(self._naming)

    def holds(self, values: Values) -> bool:
        return self.met_by(values) != 0

    def met_by(self, values: Values) -> int:
        """The bits of the conditions that hold."""
        met = self._all
        for key, naming in self._naming.items():
            met &= ~naming | self._allowing.get((key, _comparable(value_at(values, key))), 0)
        return met


def _comparable(value: Any) -> Hashable:
    """A key by which values compare: rounded, and with a list of equal elements taken as that one value."""
    if isinstance(value, tuple):
        elements = tuple(map(_comparable, value))
        return elements[0] if len(set(elements)) == 1 else elements
    return f"{value:.12g}" if isinstance(value, int | float) else str(value)


def read_where(node: Node | None, device: Device | None, cases: Sequence[Case]) -> Where:
    """Read a `where`.

    Every condition and value must match a case, since a misspelt one would leave its case unchecked.
    """
    if node is None:
        return Where([])
    if device is None:
        raise node.error("where picks cases by their parameters, but the study has no device. Remove it.")
    items = node.items()
    conditions = [_condition(item, device) for item in items]
    where = Where(
        [{key: [each.value for each in options] for key, options in one.items()} for one in conditions]
    )
    held = {key: _values_held(cases, key) for key in where.parameters}
    for condition in conditions:
        for key, options in condition.items():
            for option in options:
                if _comparable(option.value) not in held[key]:
                    raise _no_such_value(device, key, option, list(held[key].values()))
    met = reduce(or_, (where.met_by(case.parameters) for case in cases))
    for bit, item in enumerate(items):
        if not met >> bit & 1:
            names = "; ".join(case.name for case in cases[:MOST_NAMED])
            raise item.error(
                f"where matches no case with these values together, so the limit would not be checked for "
                f"them. Pick from cases such as {names}."
            )
    return where


def _values_held(cases: Sequence[Case], key: str) -> dict[Hashable, Any]:
    values = (value_at(case.parameters, key) for case in cases)
    return {_comparable(value): value for value in values if value is not None}


def _no_such_value(device: Device, key: str, option: Setting, held: list[Any]) -> InputError:
    kind = parameter_of(device, key).kind
    typed = option.node.content if isinstance(option.node.content, str) else format_value(option.value, kind)
    listed = ", ".join(format_value(value, kind) for value in held[:MOST_NAMED]) + ", ..." * (
        len(held) > MOST_NAMED
    )
    fix = (
        f"The cases have {listed}. Correct the value, or remove it."
        if held
        else f"No case has a {key}. Remove it."
    )
    return option.node.error(
        f"{key} {quoted(typed)} in where matches no case, so the limit would not be checked for it. {fix}"
    )


def _condition(node: Node, device: Device) -> dict[str, list[Setting]]:
    options = [
        [read_setting(device, key, choice) for choice in _choices(device, key, value)]
        for key, value in node.entries().items()
    ]
    combined(*(settings[0] for settings in options))  # refuses a guide beside a or b
    return {key: [each[key] for each in settings] for settings in options for key in settings[0]}


def _choices(device: Device, key: str, node: Node) -> list[Node]:
    """The values that a condition allows. A list gives alternatives, unless the parameter itself takes a list."""
    if not isinstance(node.content, list) or not node.content or key == GUIDE:
        return [node]
    name = read_key(device, key, node)
    parameter = parameter_of(device, name)
    is_flat = not any(isinstance(item.content, list) for item in node.content)
    return [node] if parameter.many and name == parameter.name and is_flat else node.items(parameter.kind)
