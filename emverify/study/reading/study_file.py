"""The top level of a study file."""

from dataclasses import replace
from pathlib import Path

from emverify.device import Band, Device
from emverify.errors import InputError
from emverify.solvers.interface import WORK_PER_SECOND
from emverify.study import DEFAULT_ACCURACY, DEFAULT_BUDGET, STUDY_FORMAT, Case, Study
from emverify.study.cad_files import CadFolder
from emverify.study.reading.cases import read_cases
from emverify.study.reading.catalogue import find_device
from emverify.study.reading.document import parse_document
from emverify.study.reading.limits import free_text, read_rules
from emverify.study.reading.metal import read_metal
from emverify.study.reading.names import canonical, fault_in_study_name, nearest
from emverify.study.reading.node import Node
from emverify.study.reading.parameters import (
    Setting,
    Settings,
    parameter_of,
    read_settings,
    split_key,
    value_at,
    values_of,
)
from emverify.study.reading.part.effects import require_used
from emverify.study.reading.part_warnings import part_warnings
from emverify.study.reading.power import check_power_limits, read_power
from emverify.study.reading.schema import BAND, PART, STUDY
from emverify.study.reading.shapes import Record
from emverify.study.reading.stackup import read_stackup, refuse_replaced
from emverify.study.reading.study_warnings import study_warnings
from emverify.study.reading.sweep import read_sweep
from emverify.study.reading.text import read_text
from emverify.study.reading.units import format_value, quoted
from emverify.study.reading.variation import read_ends, read_tolerances, read_tune

MOST_POINTS = 20_001
MOST_POINTS_IN_ALL = 5_000_000  # over all cases
MOST_TERMS_IN_ALL = 5_000_000  # of a part's expressions, over all cases
MOST_CHECKS = 1_000_000  # limits and published figures, times cases

_DEVICE_KEYS = ("stackup", "parameters", "sweep", "tune", "tolerances")


def load_study(path: str | Path, *, need_device: bool = True) -> Study:
    """Read and check a study file. Without `need_device`, as for `check`, a name and limits are enough."""
    text = read_text(path)
    return parse_study(text, Path(path).name, need_device=need_device, cad=CadFolder(Path(path).parent))


def parse_study(
    text: str, file_name: str, *, need_device: bool = True, cad: CadFolder | None = None
) -> Study:
    """As `load_study`, for a study's text. `file_name` is what messages call it, and `cad` has its CAD files."""
    root = parse_document(text, file_name)[0]
    _check_schema(root.entries().get("schema"))
    _check_indentation(root)
    fields = STUDY.read(root, ["device"] if need_device and "part" not in root.entries() else [])
    study = _settings(fields, file_name, text)
    if "device" in fields or "part" in fields:
        STUDY.read(root, ["band"])
        study = _with_cases(*_with_device(study, fields, cad or CadFolder()), fields)
    elif orphan := next((key for key in _DEVICE_KEYS if key in fields), None):
        raise fields[orphan].error(
            f"{orphan} is given, but there is no device. Name one, or remove {orphan}."
        )
    if need_device and "z0" in fields:
        _check_z0(study, fields["z0"])
    study = _with_limits(study, fields)
    of_parts = part_warnings(study) if need_device else ()
    return replace(study, warnings=(*study.warnings, *study_warnings(study, fields), *of_parts))


def _check_schema(node: Node | None) -> None:
    if node and (version := node.positive("count")) > STUDY_FORMAT:
        raise node.error(
            f"the study has schema {version}, but this emverify reads up to {STUDY_FORMAT}. Upgrade emverify."
        )


def _check_indentation(root: Node) -> None:
    """Refuse a parameter at the top level here, since the usual message would suggest an unrelated top-level key."""
    fields = root.entries()
    unknown = [key for key in fields if key not in STUDY.keys]
    if "part" in fields or "solids" in fields:
        _check_part_indentation(fields, fields["part"].entries() if "part" in fields else {})
    if unknown and "device" in fields and not nearest(unknown[0], STUDY.keys, likeness=0.8):
        names = {parameter.name for parameter in _device(fields["device"]).parameters}
        if unknown[0] in names | {"guide"}:
            raise fields[unknown[0]].error(f"unknown key {unknown[0]!r} here. Indent it under `parameters:`.")


def _check_part_indentation(outside: dict[str, Node], inside: dict[str, Node]) -> None:
    for key, node in outside.items():
        if key in PART.keys and key not in inside:
            raise node.error(f"{key} belongs to the part. Indent it under `part:`.")
    for key, node in inside.items():
        if key in STUDY.keys and key not in PART.keys:
            raise node.error(f"{key} belongs at the top of the study, outside `part:`. Indent it less.")


def _settings(fields: Record, file_name: str, text: str) -> Study:
    """The study with all its settings that need no device."""
    name = fields.value("name")
    if fault := fault_in_study_name(name):
        raise fields["name"].error(
            f"the name {quoted(name)} {fault}, so it cannot name the results' folder. Choose another."
        )
    return Study(
        name,
        device=None,
        band=fields.value("band", None, _band),
        cases=(Case("nominal", {}, {}, None),),
        accuracy=_bound(fields, "accuracy", exact=False) or DEFAULT_ACCURACY,
        budget=fields.value("budget", DEFAULT_BUDGET, _budget),
        symmetry=fields.value("symmetry", True),
        solver=fields.value("solver", "auto"),
        metal=fields.value("metal", None, read_metal),
        power=fields.value("power", None, read_power),
        ports=fields.value("ports", None, _ports),
        files=fields.value("files", {}, _files),
        z0=fields.value("z0"),
        measurement_uncertainty=_bound(fields, "measurement_uncertainty", exact=True),
        notes=free_text(fields.get("notes")),
        file_name=file_name,
        text=text,
    )


def _bound(fields: Record, key: str, *, exact: bool) -> float | None:
    """A bound on |dS|. Zero is allowed only if the values can be `exact`."""
    if key not in fields:
        return None
    node, value = fields[key], float(fields.value(key))
    if not 0 <= value < 1 or not (value or exact):
        raise node.error(
            f"{node.label} is {node.text()}, but it bounds |dS|, between 0 and 1. Use a value such as 0.01."
        )
    return value


def _budget(node: Node) -> float:
    """The budget in units of work. A time converts at a fixed rate, so that a study ends alike on every machine."""
    is_time = node.text().rstrip()[-1:].isalpha()
    return float(node.positive("time") * WORK_PER_SECOND if is_time else node.positive("number"))


def _band(node: Node) -> Band:
    fields = BAND.read_range(node, "frequency")
    band = Band(fields.value("start"), fields.value("stop"))
    if band.stop <= band.start:
        raise node.error(
            f"the band starts at {fields['start'].text()} and stops at {fields['stop'].text()}. "
            "Use a stop above the start."
        )
    if "points" not in fields:
        return band
    points = fields.value("points")
    if not 2 <= points <= MOST_POINTS:
        raise fields["points"].error(f"points is {fields['points'].text()}. Use from 2 to {MOST_POINTS:,}.")
    return replace(band, points=points)


def _ports(node: Node) -> tuple[int, ...]:
    return _port_numbers(
        node, "ports must name each of the file's ports at most once. Write such as [1, 3, 2, 4]."
    )


def _files(node: Node) -> dict[str, tuple[int, ...]]:
    """The part's ports that each measured file holds, by the file's name as typed."""
    fault = "needs one of the part's ports for each of its own, and none twice. Write such as [1, 3]."
    return {
        each.label.strip(): _port_numbers(each, f"{each.label} {fault}") for each in node.entries().values()
    }


def _port_numbers(node: Node, message: str) -> tuple[int, ...]:
    ports = tuple(item.positive("count") for item in node.items())
    if not ports or len(set(ports)) < len(ports):
        raise node.error(message)
    return ports


def _device(node: Node) -> Device:
    name = node.text()
    try:
        return find_device(name)
    except InputError as error:
        raise node.error(str(error)) from None


def _with_device(study: Study, fields: Record, cad: CadFolder) -> tuple[Study, Settings]:
    """The study with its device or part, and the values under `parameters`."""
    if "part" not in fields:
        stackup, device, layers = None, _device(fields["device"]), Settings()
        if "stackup" in fields:
            stackup, device, layers = read_stackup(device, fields["stackup"])
            refuse_replaced(stackup, fields)
        given = read_settings(device, fields["parameters"]) if "parameters" in fields else {}
        return replace(study, device=device, stackup=stackup), layers | given
    if "stackup" in fields:
        raise fields["stackup"].error("a part takes no stackup. Give each of its layers as a solid.")
    if "device" in fields:
        raise fields["part"].error("the study has both a device and a part. Keep one of the two.")
    from emverify.study.reading.part.device import read_part  # here, so that a device never loads shapely

    device, given, warnings = read_part(fields, cad)
    return replace(study, device=device, warnings=tuple(warnings), cad_files=cad.files), given


def _with_cases(study: Study, given: Settings, fields: Record) -> Study:
    assert study.device and study.band
    rows = read_sweep(study.device, fields["sweep"]) if "sweep" in fields else [{}]
    if len(rows) * study.band.points > MOST_POINTS_IN_ALL:
        raise fields["band"].error(
            f"{len(rows):,} cases of {study.band.points:,} points are more than {MOST_POINTS_IN_ALL:,} in all. "
            "Use fewer points, or split the study."
        )
    if definition := study.device.definition:
        _check_part_sweep(study.device, definition.terms, rows, fields)
    if "tune" in fields:
        given = given | _starting_values(study, study.device, given, rows[0], fields)
    return replace(study, cases=tuple(read_cases(study, given, rows, fields)), parameters=values_of(given))


def _check_part_sweep(device: Device, terms: int, rows: list[Settings], fields: Record) -> None:
    if len(rows) * terms > MOST_TERMS_IN_ALL:
        raise fields["sweep"].error(
            f"{len(rows):,} cases of a part with {terms:,} terms are more than {MOST_TERMS_IN_ALL:,} in all. "
            "Use fewer values, or split the study."
        )
    for key, setting in {key: setting for row in rows for key, setting in row.items()}.items():
        require_used(device, key, setting.node)


def _starting_values(
    study: Study, device: Device, given: Settings, row: Settings, fields: Record
) -> Settings:
    """The middle of its range as a starting value, for each tuned parameter that the part would otherwise lack."""
    middles = {
        key: Setting(float(f"{(low + high) / 2:.12g}"), entry)
        for key, entry, low, high in read_ends(device, fields["tune"])
        if not {key, split_key(key)[0]} & {*given, *row}
    }
    try:
        known = read_cases(study, given, [row], fields)[0].parameters
    except InputError:
        return {key: middle for key, middle in middles.items() if parameter_of(device, key).default is None}
    return {key: middle for key, middle in middles.items() if value_at(known, key) is None}


def _check_z0(study: Study, node: Node) -> None:
    """Refuse a top-level z0 that differs from the part's, since it would seem to change the simulation's reference."""
    for case in study.cases:
        if case.model and study.device and study.device.definition:
            if any(port.conductors and port.reference_impedance != study.z0 for port in case.model.ports):
                raise node.error("z0 here is only for `check`. To change the part's, give each port its z0.")
        elif (own := case.parameters.get("z0")) not in (None, study.z0):
            raise node.error(
                f"z0 here is only for `check`, and the device's is {format_value(own, 'impedance')}. "
                "To change the device's, put z0 under `parameters:`."
            )


def _with_limits(study: Study, fields: dict[str, Node]) -> Study:
    sections = [fields.get(key) for key in ("limits", "published")]
    if sections[0] and isinstance(word := sections[0].content, str) and canonical(word) == "none":
        study, sections[0] = replace(study, wants_no_limits=True), None
    for node in filter(None, sections):
        if len(node.items()) * len(study.cases) > MOST_CHECKS:
            raise node.error(f"{node.label} come to over {MOST_CHECKS:,} checks in all. Split the study.")
    limits, published = (read_rules(node, study.device, study.band, study.cases) for node in sections)
    study = replace(
        study,
        limits=tuple(rule.limit for rule in limits),
        published=tuple(rule.limit for rule in published),
        cases=tuple(
            replace(
                case,
                limits=tuple(rule.limit for rule in limits if rule.where.holds(case.parameters)),
                published=tuple(rule.limit for rule in published if rule.where.holds(case.parameters)),
            ).deferring()
            for case in study.cases
        ),
    )
    check_power_limits(study, fields)
    if study.device and "tune" in fields:
        study = replace(study, tune=read_tune(study, study.device, fields["tune"], limits + published))
    if study.device and "tolerances" in fields:
        study = replace(study, tolerances=read_tolerances(study, study.device, fields["tolerances"]))
    return study
