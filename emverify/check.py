"""`emverify check`: a study's limits held against a Touchstone file, measured or from another solver."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from emverify.analysis.frequencies import band_points, describe_span, locate, merge, within
from emverify.analysis.measured import (
    interpolate,
    measured_health,
    renormalise,
    select_ports,
    sparse_frequencies,
)
from emverify.analysis.response import Response
from emverify.analysis.touchstone import parse_touchstone
from emverify.analysis.verdict import require_data
from emverify.arrays import FloatArray
from emverify.device import Values
from emverify.errors import InputError
from emverify.judge import judge_case, judge_study, limit_frequencies, reference_impedances
from emverify.outputs import read_result, read_summary, retire, versions, write_results
from emverify.outputs.plain import json_ready
from emverify.reading.text import read_text
from emverify.result import CaseResult, StudyResult, folder_name
from emverify.study import Case, Study

LARGEST_FILE = 100_000_000  # bytes
MOST_VALUES = 10_000_000  # entries of S, over all frequencies and cases
NO_SIMULATION = "No simulation is drawn: the output folder has no run of this study with these parameters."


def check(files: Sequence[Path], study: Study, out: str | Path) -> StudyResult:
    """Judge the file as each of the study's cases, and write the results to `out`/<name>.check."""
    file, out = files[0], Path(out)
    folder = folder_name(study, "check")
    retire(out, folder, index=False)
    if len(files) > 1:
        raise InputError(f"{files[1]}: one file is checked at a time. Give just one.")
    if (out / folder / "cases").resolve() in file.resolve().parents:
        raise InputError(f"{file}: the results would replace this file. Copy it elsewhere, or change --out.")
    data, notes = _as_the_study_sees(
        parse_touchstone(read_text(file, LARGEST_FILE), file.name), study, file.name
    )
    if data.s.size * len(study.cases) > MOST_VALUES:
        raise InputError(
            f"{file.name}: it is too large to hold against {len(study.cases)} cases. "
            "Remove the sweep, and give the measured part's own values."
        )
    simulations = _simulations(study, out)
    cases = []
    for case in study.cases:
        simulation = simulations.get(case.name)
        absent = [NO_SIMULATION] if study.device and simulation is None else []
        cases.append(
            replace(_check_case(study, case, data, file.name, notes + absent), simulation=simulation)
        )
    result = replace(judge_study(study, "check", cases, versions()), checked_file=file.name)
    write_results(result, out)
    return result


def _as_the_study_sees(data: Response, study: Study, file_name: str) -> tuple[Response, list[str]]:
    """The file's network with the study's uncertainty, impedance and port numbers, and notes on each."""
    count = data.s.shape[-1]
    ports = _ports(study, count, file_name)
    notes = []
    if study.measurement_uncertainty:
        data = replace(data, bound=np.full(data.s.shape, study.measurement_uncertainty))
    else:
        notes.append("No measurement_uncertainty is given, so the file's values are taken as exact.")
    if study.cases[0].model and not reference_impedances(study.cases[0]):
        data = replace(data, z0=None)
    if study.z0 is not None:
        if data.z0 is None:
            raise InputError(
                f"{study.file_name}: z0 is given, but the ports of {file_name} are waveguide modes, "
                "which are never renormalised. Remove z0."
            )
        if set(data.z0) != {study.z0}:
            notes.append(f"The file's values are renormalised from {_ohms(data.z0)} to {study.z0:g} ohm.")
            try:
                data = renormalise(data, data.z0, study.z0)
            except np.linalg.LinAlgError:
                raise InputError(f"{file_name}: it has no S-matrix at {study.z0:g} ohm. Remove z0.") from None
    if len(ports) < count:
        notes.append("The file's ports that `ports` leaves out are taken as matched.")
    if len(study.cases) > 1:
        notes.append(
            f"The study has {len(study.cases)} cases, and the one file is held against each. "
            "To judge it as one of them, remove the sweep and give that case's values."
        )
    return select_ports(data, ports), notes


def _ports(study: Study, count: int, file_name: str) -> tuple[int, ...]:
    ports = study.ports or tuple(range(1, count + 1))
    if len(set(ports)) < len(ports) or not all(1 <= port <= count for port in ports):
        raise InputError(
            f"{study.file_name}: ports is {list(ports)}, but {file_name} has ports 1 to {count}. "
            "List only those, each once."
        )
    model = study.cases[0].model
    if study.device and model and len(model.ports) != len(ports):
        raise InputError(
            f"{study.file_name}: a {study.device.name} has {len(model.ports)} ports, but "
            f"{'`ports` lists' if study.ports else f'{file_name} has'} {len(ports)}. "
            "Say which are the device's with `ports`, or remove the device from the study."
        )
    return ports


def _ohms(z0: tuple[float, ...]) -> str:
    return ", ".join(f"{each:g}" for each in (z0 if len(set(z0)) > 1 else z0[:1])) + " ohm"


def _check_case(study: Study, case: Case, data: Response, file_name: str, notes: list[str]) -> CaseResult:
    for limit in case.limits + case.published:
        require_data(limit, data.frequency, study.band, file_name)
    response = interpolate(data, _frequencies(study, case, data.frequency, file_name))
    notes = [*notes, *_impedance_notes(study, case, data)]
    if len(sparse := sparse_frequencies(data, response.frequency)):
        notes.append(
            f"At {describe_span(sparse[0], sparse[-1])}, values are interpolated between points whose phases "
            "differ by more than 90 degrees. Measure more points before trusting them."
        )
    health = measured_health(data, response.frequency)
    notes += [f"Warning, {each.name}: {each.detail}" for each in health if not each.holds]
    # Health only warns here, so it is added after the verdict is reached.
    result = replace(judge_case(study, case, response, notes=notes), health=health)
    if study.band is None:
        return replace(result, points=locate(response.frequency, data.frequency)[0])
    return result


def _frequencies(study: Study, case: Case, held: FloatArray, file_name: str) -> FloatArray:
    """The study's points and those that limits name, with all of the file's own that lie among them."""
    if study.band is None:
        return merge(held, limit_frequencies(case))
    wanted = merge(band_points(study.band), [study.band.stop, *limit_frequencies(case)])
    frequency = merge(wanted[within(wanted, held[0], held[-1])], held[within(held, wanted[0], wanted[-1])])
    if not len(frequency):
        raise InputError(
            f"{study.file_name}: the band is {describe_span(study.band.start, study.band.stop)}, but "
            f"{file_name} covers only {describe_span(held[0], held[-1])}. Change the band, or the file."
        )
    return frequency


def _impedance_notes(study: Study, case: Case, data: Response) -> Iterator[str]:
    own = reference_impedances(case)
    if own is None or data.z0 is None or own == data.z0:
        return
    difference = f"The file's values refer to {_ohms(data.z0)}, but the device's to {_ohms(own)}"
    for limit in case.limits + case.published:
        if limit.quantity == "model_error":
            raise InputError(
                f"{limit.place or study.file_name}: {difference}, so model_error has no meaning. "
                f"Give the study 'z0: {own[0]:g} ohm'."
            )
    yield f"{difference}, so their curves are not directly comparable."


def _simulations(study: Study, out: Path) -> dict[str, Response]:
    """Each case's response, by name, from an earlier run of the same part. It is drawn, never judged."""
    folder = out / folder_name(study, "run")
    found = {}
    with suppress(InputError, KeyError, TypeError):  # no run, or a damaged one, is no reason to stop
        summary = read_summary(folder / "summary.json")
        if study.device is None or summary["device"] != study.device.name:
            return {}
        files = {_key(each["parameters"]): each["result"] for each in summary["cases"] if each["result"]}
        for case in study.cases:
            with suppress(InputError, KeyError):
                found[case.name] = read_result(folder / files[_key(case.parameters)]).dense
    return found


def _key(parameters: Values) -> str:
    return json.dumps(json_ready(parameters), sort_keys=True)
