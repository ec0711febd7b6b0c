"""The `sweep` key: axes of values, of which every combination is a case."""

import itertools
import math
from dataclasses import replace
from decimal import Decimal

from emverify.device import Device
from emverify.study.reading.node import Node
from emverify.study.reading.parameters import (
    GUIDE,
    Settings,
    combined,
    parameter_of,
    read_key,
    read_setting,
    read_settings,
    takes_guide,
)
from emverify.study.reading.schema import STEPS, SWEEP
from emverify.study.reading.units import format_value, parse_exact

MOST_CASES = 20_000

Axis = list[Settings]


def read_sweep(device: Device, node: Node) -> list[Settings]:
    """What each case sets. The last axis moves fastest."""
    axes: list[Axis] = []
    entries = {"cases": node} if isinstance(node.content, list) else node.entries()
    for key, value in entries.items():
        if key == "cases":
            _require_size(value, len(value.items()))
            axes.append([read_settings(device, item) for item in value.items()])
        elif key == "together":
            for group in value.items():
                axes.append(_tied(device, group))
                _require_size(group, math.prod(map(len, axes)))
        else:
            axes.append(_axis(device, key, value))
        _require_size(value, math.prod(map(len, axes)))
    return [combined(*parts) for parts in itertools.product(*axes)]


def _require_size(node: Node, count: int) -> None:
    if not count:
        raise node.error(f"{node.label} has no values to sweep. List some, or remove it.")
    if count > MOST_CASES:
        size = f"{count:,}" if count < 10**12 else "over a trillion"
        raise node.error(
            f"with {node.label} the sweep comes to {size} cases, and the limit is {MOST_CASES:,}. "
            "Use fewer values, or split the study."
        )


def _tied(device: Device, group: Node) -> Axis:
    axes: list[Axis] = []
    for key, value in group.entries().items():
        axes.append(_axis(device, key, value))
        if len(axes[-1]) != len(axes[0]):
            raise value.error(
                f"{value.label} has {len(axes[-1])} values, but the first of its group has {len(axes[0])}. "
                "Give each as many."
            )
        combined(*(axis[0] for axis in axes))  # a repeated key is refused before more axes are made
    return [combined(*parts) for parts in zip(*axes, strict=True)]


def _axis(device: Device, key: str, node: Node) -> Axis:
    is_guide = key == GUIDE and takes_guide(device)
    kind = "choice" if is_guide else parameter_of(device, read_key(device, key, node, SWEEP.keys)).kind
    items = _steps(node, kind) if isinstance(node.content, dict) else node.items(kind)
    _require_size(node, len(items))
    return [read_setting(device, key, item) for item in items]


def _steps(node: Node, kind: str) -> list[Node]:
    fields = STEPS.read(node)
    if kind == "choice":
        raise node.error(f"{node.label} cannot be stepped. List its values.")
    if ("step" in fields) == ("points" in fields):
        raise node.error(f"{node.label} needs either step or points. Give one of the two.")
    start, stop = (_exact(fields[end], kind) for end in ("start", "stop"))
    if "points" in fields:
        count = fields.value("points")
        if count < 2:
            raise fields["points"].error(f"points is {count}, but both ends are included. Use 2 or more.")
        step = (stop - start) / (count - 1)
    else:
        step = _exact(fields["step"], kind)
        if step == 0 or (step < 0 and stop > start):
            raise fields["step"].error("this step never leads from start to stop. Use one above zero.")
        step = step.copy_sign(stop - start)
        count = int((stop - start) / step) + 1
    _require_size(node, count)
    values = (float(start + index * step) for index in range(count))
    # Thirds and the like are cut to twelve figures, to keep the cases' names readable.
    return [replace(node, content=format_value(value, kind, digits=12)) for value in values]


def _exact(node: Node, kind: str) -> Decimal:
    node.value(kind)  # raises with the line if it is no value of this kind
    return parse_exact(node.text(), kind)
