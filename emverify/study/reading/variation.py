"""The `tune` and `tolerances` keys: how far tuning may move a parameter, and how far manufacture may."""

import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from emverify.device import Device
from emverify.errors import InputError
from emverify.study import Range, Study, Tolerance
from emverify.study.reading.cases import build_case
from emverify.study.reading.limits import Rule
from emverify.study.reading.node import Node
from emverify.study.reading.parameters import changed, parameter_of, read_key, split_key, value_at
from emverify.study.reading.part.effects import require_used
from emverify.study.reading.schema import RANGE, TOLERANCE

MACHINING_STEP = 1e-5  # metres
ETCHING_STEP = 1e-6


def read_ends(device: Device, node: Node) -> Iterator[tuple[str, Node, float, float]]:
    """Each tuned parameter, with its entry and the ends of its range."""
    for typed, entry in node.entries().items():
        key = _continuous(device, typed, entry)
        parameter = parameter_of(device, key)
        fields = RANGE.read_range(entry, parameter.kind)
        ends = fields["low"], fields["high"]
        low, high = (end.value(parameter.kind) for end in ends)
        if low >= high:
            raise entry.error(
                f"{key} runs from {ends[0].text()} to {ends[1].text()}. Put the lower end first."
            )
        if low < 0 and parameter.sign != "any":
            raise entry.error(
                f"{key} cannot be negative, but its range starts at {ends[0].text()}. Raise it."
            )
        yield key, entry, low, high


def read_tune(study: Study, device: Device, node: Node, rules: list[Rule]) -> dict[str, Range]:
    swept = {key for case in study.cases for key in case.swept}
    picked_by = {key for rule in rules for key in rule.where.parameters}
    ranges: dict[str, Range] = {}
    for key, entry, low, high in read_ends(device, node):
        for others, use in ((swept, "swept"), (picked_by, "named in a `where`"), (ranges, "tuned above")):
            if any(_overlap(key, other) for other in others):
                raise entry.error(f"{key} is tuned, but it is also {use}. Keep one of the two.")
        if _length_of_list(study, device, key, entry):
            raise entry.error(f"{key} is a list. Tune its elements, as {key}[1], or give it one value.")
        _require_effect(study, device, key, entry)
        kind = parameter_of(device, key).kind
        if isinstance(entry.content, dict) and "step" in entry.content:
            step = entry.content["step"].positive(kind)
            if step > (high - low) * (1 + 1e-9):
                raise entry.error(f"the step of {key} is larger than its range. Use a smaller step.")
        else:
            step = _default_step(study, kind, high - low)
        ranges[key] = Range(low, high, step)
    return ranges


def _default_step(study: Study, kind: str, span: float) -> float:
    def round_step(parts: int) -> float:
        return float(f"1e{math.floor(math.log10(span / parts) + 1e-9)}")

    if kind != "length":
        return round_step(1000)
    model = study.cases[0].model
    is_etched = model is not None and bool(model.ports[0].conductors)
    return min(ETCHING_STEP if is_etched else MACHINING_STEP, round_step(10))


def read_tolerances(study: Study, device: Device, node: Node) -> dict[str, Tolerance]:
    tolerances: dict[str, Tolerance] = {}
    for typed, entry in node.entries().items():
        key = _continuous(device, typed, entry)
        if any(_overlap(key, other) for other in tolerances):
            raise entry.error(f"{key} already has a tolerance above. Keep one of the two.")
        tolerance = _tolerance(entry, parameter_of(device, key).kind)
        count = _length_of_list(study, device, key, entry)
        _require_effect(study, device, key, entry)
        if tolerance.relative and not any(value_at(case.parameters, key) for case in study.cases):
            raise entry.error(f"{key} is zero, so a percentage of it is too. Give the tolerance with a unit.")
        for each in [f"{key}[{index + 1}]" for index in range(count)] or [key]:
            tolerances[each] = tolerance
    return tolerances


def _tolerance(entry: Node, kind: str) -> Tolerance:
    width = entry
    distribution: Literal["uniform", "normal"] = "uniform"
    if isinstance(entry.content, dict):
        fields = TOLERANCE.read(entry)
        width, distribution = fields["half_width"], fields.value("distribution", distribution)
    text = re.sub("^(\N{PLUS-MINUS SIGN}|\\+/?-) ?", "", width.text())
    relative = unicodedata.normalize("NFKC", text).endswith("%")
    half_width = replace(width, content=text).positive("percent" if relative else kind)
    if relative and half_width >= 1:
        raise width.error(f"a tolerance of {text} reaches zero. Use less than 100 %.")
    return Tolerance(half_width, relative, distribution)


def _continuous(device: Device, typed: str, entry: Node) -> str:
    key = read_key(device, typed, entry)
    require_used(device, key, entry)
    if parameter_of(device, key).kind in ("count", "choice"):
        raise entry.error(f"{key} cannot vary by small amounts. Sweep it instead.")
    return key


def _overlap(first: str, second: str) -> bool:
    return first in (second, split_key(second)[0]) or second == split_key(first)[0]


def _length_of_list(study: Study, device: Device, key: str, entry: Node) -> int:
    """The length of the list that `key` names, or zero for a single value. Every case must have the parameter."""
    lengths = set()
    for case in study.cases:
        value = value_at(case.parameters, key)
        try:
            changed(device, case.parameters, {key: value})
        except InputError as error:
            raise entry.error(str(error)) from None
        if value is None:
            raise entry.error(f"the part has no {key} to vary. Give it under parameters.")
        lengths.add(len(value) if isinstance(value, tuple) else 0)
    if len(lengths - {0}) > 1:
        raise entry.error(f"{key} is a list whose length differs between cases. Name elements, as {key}[1].")
    return max(lengths)


def _require_effect(study: Study, device: Device, key: str, entry: Node) -> None:
    """Refuse to vary a design goal such as f0, which moves nothing once the dimensions are synthesised from it."""
    case = study.cases[0]
    value = value_at(case.parameters, key)
    is_goal = parameter_of(device, key).kind in ("frequency", "decibel") and not device.definition
    if not is_goal or isinstance(value, tuple):
        return
    moved = None
    with suppress(InputError):
        moved = build_case(study, {key: value * 1.01}, case).model
    if moved == case.model:
        raise entry.error(
            f"{key} only sets the starting dimensions, and is no part of the metal. Vary those."
        )
