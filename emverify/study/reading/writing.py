"""A Study as the text of a study file: written afresh, or its own text with a few values changed."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import yaml

from emverify.analysis.limits.limit import Limit
from emverify.device import Definition, Derived, Device, Values
from emverify.errors import InputError
from emverify.study import STUDY_FORMAT, Case, Study, Tolerance
from emverify.study.cad_files import CadFolder
from emverify.study.reading.cases import build_case, build_part
from emverify.study.reading.document import parse_document
from emverify.study.reading.limits import KINDS
from emverify.study.reading.metal import written_metal
from emverify.study.reading.names import canonical
from emverify.study.reading.node import Position
from emverify.study.reading.parameters import changed, formatted, parameter_of, split_key
from emverify.study.reading.stackup import stackup_items, value_nodes
from emverify.study.reading.study_file import parse_study
from emverify.study.reading.units import format_frequency, format_value

_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")


def resolved_text(study: Study) -> str:
    """A study file with the same result, with defaults and the dimensions that all cases share spelt out."""
    data: dict[str, Any] = {"schema": STUDY_FORMAT, "name": study.name, "notes": study.notes or None}
    if device := study.device:
        data |= _part(study, device, device.definition) if device.definition else _device(study, device)
    if band := study.band:
        data["band"] = {
            "start": format_frequency(band.start),
            "stop": format_frequency(band.stop),
            "points": band.points,
        }
    data |= {
        "accuracy": study.accuracy,
        "budget": format_value(study.budget, "number"),
        "symmetry": study.symmetry,
        "solver": None if study.solver == "auto" else study.solver,
        "metal": study.metal and written_metal(study.metal),
        "power": study.power and format_value(study.power, "power"),
        "sweep": _sweep(device, study.cases) if device else None,
        "limits": "none"
        if study.wants_no_limits
        else [_limit(study, limit, "limits") for limit in study.limits],
        "published": [_limit(study, limit, "published") for limit in study.published],
        "ports": list(study.ports or ()),
        "files": {name: list(ports) for name, ports in study.files.items()},
        "z0": study.z0 and format_value(study.z0, "impedance"),
        "measurement_uncertainty": study.measurement_uncertainty,
    }
    if device:
        data["tune"] = {
            key: {
                end: format_value(value, parameter_of(device, key).kind) for end, value in vars(span).items()
            }
            for key, span in study.tune.items()
        }
        data["tolerances"] = {key: _tolerance(device, key, each) for key, each in study.tolerances.items()}
    kept = {key: value for key, value in data.items() if value not in (None, [], {})}
    return yaml.dump(kept, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10_000)


def with_parameters(study: Study, changes: Values) -> str:
    """The study's text with `changes` set and no `tune`. Its parts are those that `build_case` gives."""
    cases = tuple(build_case(study, changes, case) for case in study.cases)
    device, band = study.device, study.band
    assert device and band  # or build_case would have refused
    settings = dict(changes)
    # Dimensions that would be synthesised anew from the changed values are pinned.
    with suppress(InputError):
        given = changed(device, {}, {**study.parameters, **cases[0].swept, **changes})
        fresh = build_part(device, band, given)[0]
        settings |= {key: value for key, value in cases[0].parameters.items() if fresh.get(key) != value}
    with suppress(InputError):
        text = _edited(study.text, formatted(device, settings), without="tune")
        parts = [
            case.parameters
            for case in parse_study(text, study.file_name, cad=CadFolder(None, study.cad_files)).cases
        ]
        if parts == [case.parameters for case in cases]:
            return text
    varying = [
        name for name in _varying(device, cases) if not isinstance(cases[0].parameters.get(name), Derived)
    ]
    listed = (replace(case, swept={**_picked(case.parameters, varying), **case.swept}) for case in cases)
    parameters = {key: value for key, value in study.parameters.items() if key not in changes}
    return resolved_text(replace(study, cases=tuple(listed), parameters=parameters, tune={}))


class _Line(dict[str, Any]):
    """A mapping that is written on one line."""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_data(self, data: Any) -> yaml.Node:
        if isinstance(data, _Line):
            return self.represent_mapping("tag:yaml.org,2002:map", data, flow_style=True)
        if isinstance(data, list) and not any(isinstance(each, dict) for each in data):
            return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=True)
        if isinstance(data, str) and _NUMBER.fullmatch(data):  # a part's numbers are kept as text
            return self.represent_scalar(f"tag:yaml.org,2002:{'float' if '.' in data else 'int'}", data)
        return super().represent_data(data)


def _device(study: Study, device: Device) -> dict[str, Any]:
    values, layers = _shared(study), None
    if stackup := study.stackup:
        items = stackup_items(stackup.with_values(values))
        layers = [_Line(each) if isinstance(each, dict) else each for each in items]
        values = {key: value for key, value in values.items() if key not in stackup.values}
    return {"device": device.name, "stackup": layers, "parameters": _typed(device, values)}


def _part(study: Study, device: Device, definition: Definition) -> dict[str, Any]:
    """A described part's keys. A formula stays a formula, so that it follows when the file is tuned or _edited."""
    own = {name: value for name, value in _shared(study).items() if not isinstance(value, Derived)}
    formulas = {name: text for name, text in definition.formulas.items() if name not in own}
    part = dict(definition.part)
    for key in ("solids", "ports"):
        part[key] = [_Line(each) for each in (part[key] if isinstance(part[key], list) else [part[key]])]
    return {"parameters": _typed(device, own) | formulas, "part": part}


def _typed(device: Device, values: Values) -> dict[str, Any]:
    def typed(value: Any, kind: str) -> Any:
        if isinstance(value, tuple | list):
            return [typed(each, kind) for each in value]
        if kind in ("number", "count"):
            return float(value) if kind == "number" else int(value)
        return format_value(value, kind)

    return {key: typed(value, parameter_of(device, key).kind) for key, value in values.items()}


def _is_shared(key: str, value: Any, cases: Sequence[Case]) -> bool:
    return all(case.parameters.get(key) == value for case in cases)


def _varying(device: Device, cases: Sequence[Case]) -> list[str]:
    names = (parameter.name for parameter in device.parameters)
    return [name for name in names if not _is_shared(name, cases[0].parameters.get(name), cases)]


def _picked(values: Values, names: Sequence[str]) -> dict[str, Any]:
    return {name: values[name] for name in names if name in values}


def _shared(study: Study) -> Values:
    """The parameters that all cases share, in the device's order, without anything else that `complete` derives."""
    first = study.cases[0].parameters if study.cases else {}
    shared = {key: value for key, value in first.items() if _is_shared(key, value, study.cases)}
    values = {
        key: value for key, value in study.parameters.items() if split_key(key)[0] not in shared
    } | shared
    order = [parameter.name for parameter in study.device.parameters] if study.device else []
    return {key: value for name in order for key, value in values.items() if split_key(key)[0] == name}


def _sweep(device: Device, cases: Sequence[Case]) -> dict[str, Any]:
    rows = [dict(case.swept) for case in cases]
    if not any(rows):
        return {}
    axes = {key: list(dict.fromkeys(row.get(key) for row in rows)) for key in rows[0]}
    if math.prod(map(len, axes.values())) == len(rows):
        grid = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
        if grid == rows:
            return _typed(device, axes)
    return {"cases": [_Line(_typed(device, row)) for row in rows]}


def _limit(study: Study, limit: Limit, section: str) -> _Line:
    ends = {"min": limit.min, "max": limit.max}
    fields = {
        "quantity": limit.quantity,
        **{
            end: format_value(value, KINDS[limit.unit]) if limit.unit else float(value)
            for end, value in ends.items()
            if value is not None
        },
        "at": limit.at and format_frequency(limit.at),
        "band": limit.band and [format_frequency(end) for end in limit.band],
        "port": limit.port,
        "where": _where(study, limit, section),
        "source": limit.source or None,
        "fitted": limit.fitted or None,
        "note": limit.note or None,
    }
    return _Line({key: value for key, value in fields.items() if value is not None})


def _where(study: Study, limit: Limit, section: str) -> Any:
    """A `where` that picks the limit's cases: by one swept parameter if that is enough, or else by all that vary."""
    applies = [
        any(each is limit for each in getattr(case, section) + case.deferred + case.powered)
        for case in study.cases
    ]
    if study.device is None or all(applies) or not any(applies):
        return None
    chosen = list(itertools.compress(study.cases, applies))
    for key in chosen[0].swept:
        values = dict.fromkeys(case.swept.get(key) for case in chosen)
        if None not in values and [case.swept.get(key) in values for case in study.cases] == applies:
            options = [{key: value} for value in values]
            break
    else:
        varying = _varying(study.device, study.cases)
        options = [_picked(case.parameters, varying) for case in chosen]
    typed = [_typed(study.device, option) for option in options]
    return typed[0] if len(typed) == 1 else typed


def _tolerance(device: Device, key: str, tolerance: Tolerance) -> _Line:
    kind = "percent" if tolerance.relative else parameter_of(device, key).kind
    return _Line(half_width=format_value(tolerance.half_width, kind), distribution=tolerance.distribution)


def _edited(text: str, parameters: Mapping[str, str], without: str) -> str:
    """`text` with these `parameters` set and one top-level key removed.

    Anchors and unusual layouts can defeat it, so the caller reads the result back.
    """
    root, text = parse_document(text if text.endswith("\n") else text + "\n", "study")
    sections = root.entries()
    given = sections["parameters"].entries() if "parameters" in sections else {}
    if not given:
        raise InputError("There are no parameters to add to.")
    exact = {node.label: node for node in given.values()}
    line_starts = [0, *itertools.accumulate(len(line) + 1 for line in text.split("\n"))]

    def offset(position: Position) -> int:
        return line_starts[position[0]] + position[1]

    typed = given | (value_nodes(sections["stackup"]) if "stackup" in sections else {})
    edits = [
        (offset(node.start), offset(node.end), value)
        for key, value in parameters.items()
        if (node := exact.get(key) or typed.get(canonical(key)))
    ]
    added = {key: value for key, value in parameters.items() if canonical(key) not in typed}
    last = max(given.values(), key=lambda node: node.end)
    if text[offset(sections["parameters"].start)] == "{":
        at = offset(last.end)
        # Quoted, since YAML proper allows no bracket in a plain key here.
        new = "".join(
            f", {key!r}: {value}" if "[" in key else f", {key}: {value}" for key, value in added.items()
        )
    else:
        at, indent = line_starts[last.end[0] + 1], " " * (last.key_start or last.start)[1]
        new = "".join(f"{indent}{key}: {value}\n" for key, value in added.items())
    edits.append((at, at, new))
    if removed := sections.get(without):
        edits.append(
            (line_starts[(removed.key_start or removed.start)[0]], line_starts[removed.end[0] + 1], "")
        )
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text
