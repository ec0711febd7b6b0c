"""The `limits` and `published` keys, and the cases that each entry applies to."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from emverify.analysis.limits.limit import DIFFERENCES, OF_POWER, UNITS, Limit, entry_of
from emverify.analysis.limits.quantities import entries, ports_to_choose
from emverify.analysis.response import entry_name
from emverify.device import Band, Device, Roles
from emverify.study import Case
from emverify.study.reading.names import canonical
from emverify.study.reading.node import Node
from emverify.study.reading.schema import LIMIT, LIMIT_BAND
from emverify.study.reading.shapes import Record
from emverify.study.reading.study_warnings import (
    ENDS,
    MISMATCHED,
    End,
    from_magnitude,
    has_unit,
    is_reflection,
    usual_end,
)
from emverify.study.reading.units import format_value
from emverify.study.reading.where import Where, read_where
from emverify.study.words import counted

MOST_LIMITS = 2_000
KINDS = {"dB": "decibel", "deg": "angle", "": "number", "V/m": "field", "W": "power"}

_ROUNDING = 1e-9  # relative


class Rule(NamedTuple):
    limit: Limit
    where: Where


def read_rules(
    node: Node | None, device: Device | None, band: Band | None, cases: Sequence[Case]
) -> list[Rule]:
    items = node.items() if node else []
    if len(items) > MOST_LIMITS:
        raise items[MOST_LIMITS].error(f"there are more than {MOST_LIMITS:,} entries. Split the study.")
    rules = []
    for item in items:
        fields = LIMIT.read(replace(item, label="this limit"))
        limit = _limit(item, fields, band)
        _check_ports(limit, fields, device, cases[0])
        rules.append(Rule(limit, read_where(fields.get("where"), device, cases)))
    return rules


def free_text(node: Node | None) -> str:
    """A note, which may be empty or a list of lines. Escapes in quotes cannot bring in control characters."""
    lines = [item.text() for item in node.items() if str(item.content or "").strip()] if node else []
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", "\n".join(lines))


def _limit(item: Node, fields: Record, band: Band | None) -> Limit:
    quantity = _quantity(fields)
    kind = KINDS[Limit(quantity).unit]
    ends = {end: _end(fields[end], end, quantity, kind) for end in ENDS if end in fields}
    if not ends:
        raise item.error(f"the limit on {quantity} has neither min nor max. Give one or both.")
    _check_signs(quantity, ends, fields)
    if ends.get("min", -math.inf) > ends.get("max", math.inf):
        wrap = " or, across 180 deg, write such as min: 175, max: 185" if kind == "angle" else ""
        raise fields["min"].error(
            f"min ({fields['min'].text()}) is above max ({fields['max'].text()}). Swap them{wrap}."
        )
    if "at" in fields and "band" in fields:
        raise fields["at"].error("a limit has both at and band. Keep one, or write two limits.")
    return Limit(
        quantity,
        ends.get("min"),
        ends.get("max"),
        at=_frequency(fields["at"], band) if "at" in fields else None,
        band=_span(fields["band"], band) if "band" in fields else None,
        port=fields.value("port"),
        source=free_text(fields.get("source")),
        fitted=fields.value("fitted", False),
        note=free_text(fields.get("note")),
        place=item.place,
    )


def _quantity(fields: Record) -> str:
    typed = canonical(fields["quantity"].text())
    if entry := entry_of(re.sub(",_?", "_", typed)):
        return entry_name(entry).lower()
    if re.fullmatch("s[0-9]{3,4}", typed):
        raise fields["quantity"].error(
            f"{typed} does not say where one port's number ends. Put _ between the two, as in s10_1."
        )
    return str(fields.value("quantity"))


def _end(node: Node, end: End, quantity: str, kind: str) -> float:
    text = node.text()
    if quantity == "vswr":
        text = re.sub(r"\s?:\s?1$", "", text)  # as data sheets write it
    named = replace(node, content=text, label=f"{node.label} of {quantity}")
    if kind == "decibel" and text.endswith("%") and 0 < (share := named.value("percent")) <= 1:
        raise node.error(
            f"{named.label} is {text}, but it is in decibels. If that is a share of the wave's amplitude, "
            f"write `{from_magnitude(quantity, end, share)}`; if of its power, "
            f"`{from_magnitude(quantity, end, math.sqrt(share))}`."
        )
    return float(named.value(kind))


def _check_signs(quantity: str, ends: dict[End, float], fields: dict[str, Node]) -> None:
    """Refuse a limit with the wrong sign, which would hold for every part or for none."""
    for end, value in ends.items():
        stated = f"{end} of {quantity} is {fields[end].text()}, but"
        if quantity == "vswr" and value < 1 and (end == "max" or "max" not in ends):
            linear = f"If it is a linear |S|, write {(1 + value) / (1 - value):.4g}. " * (value > 0)
            raise fields[end].error(
                f"{stated} a VSWR is never below 1. {linear}For decibels, limit return_loss."
            )
        if quantity in (*DIFFERENCES, *OF_POWER) and value < 0:
            raise fields[end].error(f"{stated} it is a magnitude. Use zero or more.")
        if Limit(quantity).unit != "dB" or _is_window_about_zero(quantity, ends):
            continue
        if quantity not in UNITS and value > 0:
            fix = _entry_fix(quantity, end, ends, is_bare=not has_unit(fields[end].text()))
            raise fields[end].error(f"{stated} S-parameters are in negative decibels. {fix}")
        if quantity in UNITS and value < 0:
            raise fields[end].error(
                f"{stated} {quantity} is in positive decibels. {_negated(quantity, end, ends)}"
            )


def _entry_fix(quantity: str, end: End, ends: dict[End, float], *, is_bare: bool) -> str:
    """Advice on what a positive limit on an entry of S most likely means. Merely negating it could pass any part."""
    value = ends[end]
    if value <= 1 and (is_reflection(quantity) or is_bare):
        linear = f"If it is a linear |S|, write `{from_magnitude(quantity, end, value)}`."
        if is_reflection(quantity):
            return linear
        return f"{linear} For a loss of at most {value:g} dB, write `min: {-value:g} dB`."
    if value < MISMATCHED and is_reflection(quantity) and (entry := entry_of(quantity)):
        return f"If it is a VSWR, write `quantity: vswr, port: {entry[0]}, max: {value:g}`."
    return _negated(quantity, end, ends)


def _negated(quantity: str, end: End, ends: dict[End, float]) -> str:
    value = -ends[end]
    usual = usual_end(quantity, value) if len(ends) == 1 else None
    if usual is None:
        return f"Write {value:g} dB, and check whether min or max is meant."
    return f"Write {value:g} dB." if usual == end else f"Write `{usual}: {value:g} dB`."


def _is_window_about_zero(quantity: str, ends: dict[End, float]) -> bool:
    """True for a window such as -0.1 to 0.1 dB, whose end with the unusual sign only leaves room for the error bar."""
    low, high = ends.get("min", 0), ends.get("max", 0)
    if not low < 0 < high:
        return False
    if quantity == "amplitude_balance":
        return low == -high
    return quantity == "directivity" or (-low if quantity in UNITS else high) <= 1


def _frequency(node: Node, band: Band | None) -> float:
    frequency = float(node.positive("frequency"))
    if band and not band.start * (1 - _ROUNDING) <= frequency <= band.stop * (1 + _ROUNDING):
        start, stop = (format_value(end, "frequency") for end in (band.start, band.stop))
        raise node.error(
            f"{node.text()} is outside the study's band, {start} to {stop}. Widen it, or move the limit."
        )
    return frequency


def _span(node: Node, band: Band | None) -> tuple[float, float]:
    fields = LIMIT_BAND.read_range(node, "frequency")
    ends = fields["start"], fields["stop"]
    start, stop = (_frequency(end, band) for end in ends)
    if start > stop:
        raise node.error(f"band runs down from {ends[0].text()} to {ends[1].text()}. Swap its ends.")
    return start, stop


def _check_ports(limit: Limit, fields: dict[str, Node], device: Device | None, case: Case) -> None:
    quantity, roles = limit.quantity, device.roles if device else "coupler"
    count = len(case.model.ports) if case.model else 4
    if quantity == "model_error" and device and device.definition:
        raise fields["quantity"].error(
            "model_error needs a circuit model, and a `part` has none. Remove the limit, or name a device."
        )
    if quantity == "model_error" and not (device and device.circuit):
        raise fields["quantity"].error("model_error needs a circuit model. Name a device that has one.")
    if limit.needs_measurement and not device:
        raise fields["quantity"].error(
            f"{quantity} needs something to simulate. Give a `device` or a `part`."
        )
    if roles == "divider" and count > 3 and quantity in ("coupling", "directivity"):
        raise fields["quantity"].error(
            f"{quantity} has no meaning for a divider with {count - 1} outputs. Limit insertion_loss with a "
            "`port`, or an entry such as s31."
        )
    if limit.port:
        _check_choice(quantity, limit.port, ports_to_choose(quantity, roles, count), fields["port"], roles)
    highest = max(map(max, entries(limit, roles, count)), default=0)
    if device and case.model and highest > count:
        holder = "the part" if device.definition else f"a {device.name}"
        raise fields.get("port", fields["quantity"]).error(
            f"{quantity} needs port {highest}, but {holder} has {counted(count, 'port')}. "
            "Use a port that it has, or another quantity."
        )


def _check_choice(quantity: str, port: int, choices: range, node: Node, roles: Roles) -> None:
    if not choices:
        raise node.error(
            f"port has no meaning for {quantity} here. Remove it, or limit an entry such as s32."
        )
    if roles == "magic_t" and not is_reflection(quantity) and port not in choices:
        raise node.error(f"{quantity} compares ports 1 and 2. Feed them from port 3 or 4.")
    if port < choices.start:
        raise node.error(f"port names the output for a divider's {quantity}. Use {choices.start} or above.")
