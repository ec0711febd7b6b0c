"""One case of a study, held against the measured part."""

from dataclasses import replace

import numpy as np

from emverify.analysis.frequencies import band_points, describe_span, locate, merge
from emverify.analysis.limits.quantities import entries
from emverify.analysis.limits.tightest import tightest_frequencies
from emverify.analysis.limits.verdict import covered, require_data, unknown_needs
from emverify.analysis.measured.interpolation import interpolate, interpolate_solved, sparse_frequencies
from emverify.analysis.measured.physics import GROSS_GAIN, NOISE, measured_health, most_gain, used_points
from emverify.analysis.measured.ports import renormalise, select_ports
from emverify.analysis.measured.tidying import Remarks
from emverify.analysis.response import (
    Caveats,
    Response,
    describe_ohms,
    entries_where,
    entry_name,
    entry_names,
)
from emverify.commands.check.part import MeasuredPart
from emverify.commands.check.placement import Ports
from emverify.commands.check.simulation import StoredRun, with_simulation
from emverify.errors import InputError
from emverify.geometry.arrays import FloatArray
from emverify.result import CaseResult
from emverify.solvers.sampling import within
from emverify.study import Case, Study
from emverify.verification.judge import judge_case, limit_frequencies, port_roles, reference_impedances

GROSS_DIFFERENCE = 0.15  # of |S|: more than new connections and other loads explain


def check_case(study: Study, case: Case, part: MeasuredPart, simulation: StoredRun) -> CaseResult:
    remarks = Remarks(list(part.remarks.notes), list(part.remarks.warnings))
    ports = _ports(study, case, part)
    data = select_ports(_renormalised(study, case, part, ports, remarks), ports)
    limits = case.limits + case.published + case.deferred
    for limit in limits:
        require_data(limit, data.frequency, study.band, part.name)
    _compare_impedances(study, case, data, remarks)
    frequency, tightest = _frequencies(study, case, data.frequency, part.name), []
    response = (interpolate_solved if part.is_solved else interpolate)(data, frequency)
    if part.is_solved and response.known.all():  # this study's limits may be tightest at other frequencies
        tightest = tightest_frequencies(response, case.limits + case.published, port_roles(study))
        response = interpolate_solved(data, merge(frequency, tightest))
    held = locate(merge(part.held, tightest), response.frequency)[1]
    masks = {limit: covered(limit, response.frequency, study.band, held) for limit in limits}
    is_limited = np.any([masks[each] for each in case.limits + case.deferred] or [held], axis=0)
    limited = response.frequency[is_limited]

    # Health is added after the verdict is reached, since it only warns here.
    result = judge_case(study, case, response, held=held)
    as_read = [each.response for each in part.pieces]
    responses = [data, *as_read] if len(as_read) > 1 or not data.known.all() else [data]
    health = measured_health(responses, response.frequency)
    remarks.warnings += [f"{part.name}, {each.name}: {each.detail}" for each in health if not each.holds]
    _compare_repeats(part, ports, limited, remarks)
    _note_assumptions(study, case, part, data, response.frequency, remarks)
    causes = [
        unknown_needs(check.limit, response.at(np.flatnonzero(masks[check.limit])), port_roles(study))
        for check in result.checks
        if check.verdict == "inconclusive"
    ]
    result = with_simulation(study, result, simulation, held)
    doubts = tuple(filter(None, (*part.doubts, _gross_gain(study, case, responses, limited))))
    if doubts:
        checks = tuple(replace(check, verdict="inconclusive", detail=doubts[0]) for check in result.checks)
        result = replace(result, verdict="inconclusive", checks=checks)
    return replace(
        result,
        health=health,
        notes=tuple(dict.fromkeys(filter(None, (*doubts, *causes, *remarks.notes, *result.notes)))),
        warnings=tuple(dict.fromkeys((*result.warnings, *remarks.warnings))),
        points=result.points if study.band else np.flatnonzero(locate(part.listed, response.frequency)[1]),
        caveats=Caveats("check", doubts),
    )


def _ports(study: Study, case: Case, part: MeasuredPart) -> Ports:
    count = part.response.s.shape[-1]
    ports = study.ports or tuple(range(1, count + 1))
    if len(set(ports)) < len(ports) or not all(1 <= port <= count for port in ports):
        raise InputError(
            f"{study.file_name}: ports is {list(ports)}, but {part.name} has ports 1 to {count}. "
            "List only those, each once."
        )
    if study.device and case.model and len(case.model.ports) != len(ports):
        key = "files" if len(ports) < len(case.model.ports) and not study.ports else "ports"
        raise InputError(
            f"{study.file_name}: a {study.device.name} has {len(case.model.ports)} ports, but "
            f"{'`ports` lists' if study.ports else f'{part.name} has'} {len(ports)}. "
            f"Say which are the device's with `{key}`, or remove the device from the study."
        )
    return ports


def _renormalised(study: Study, case: Case, part: MeasuredPart, ports: Ports, remarks: Remarks) -> Response:
    """S at the study's z0, or else the device's. The ports that `ports` then leaves out end in that impedance."""
    data, own = part.response, reference_impedances(case)
    if data.z0 is None or not (study.z0 or own):
        return data
    wanted = dict(zip(ports, own, strict=False)) if own and not study.z0 else {}
    usual = study.z0 or next(iter(wanted.values()))
    new = tuple(wanted.get(port + 1, usual) for port in range(len(data.z0)))
    if new == data.z0:
        return data
    change = f"from {describe_ohms(data.z0)} to {describe_ohms(new)}"
    remarks.notes.append(
        f"The file's values are renormalised {change}{'' if study.z0 else ', as the device has'}."
    )
    unknown = ~data.known[locate(data.frequency, part.held)[0]] | ~data.has_phase
    if unknown.any():
        remarks.notes.append(
            f"Renormalising needs all of S, but {entry_names(entries_where(unknown))} cannot be had in full. "
            "The bars are widened to hold any passive value there."
        )
    try:
        return renormalise(data, data.z0, new)
    except np.linalg.LinAlgError:
        raise InputError(
            f"{part.name}: it has no S-matrix at {describe_ohms(new)}. Check the file and z0."
        ) from None


def _compare_impedances(study: Study, case: Case, data: Response, remarks: Remarks) -> None:
    own = reference_impedances(case)
    if own is None or own == data.z0:
        return
    if data.z0 is None:
        remarks.warnings.append(
            f"The device's ports refer to {describe_ohms(own)}, but the file's are modes with no impedance to "
            "renormalise from. Its values are judged as they are: export them renormalised."
        )
        return
    difference = (
        f"The file's values refer to {describe_ohms(data.z0)}, but the device's to {describe_ohms(own)}"
    )
    for limit in case.limits + case.published:
        if limit.quantity == "model_error":
            raise InputError(
                f"{limit.place or study.file_name}: {difference}, so model_error has no meaning. "
                f"Give the study 'z0: {own[0]:g} ohm'."
            )
    remarks.notes.append(f"{difference}, so the circuit model's curves are not directly comparable.")


def _frequencies(study: Study, case: Case, held: FloatArray, name: str) -> FloatArray:
    """The study's points and those that limits name, with all of the file's own that lie among them."""
    if study.band is None:
        return merge(held, limit_frequencies(case))
    wanted = merge(band_points(study.band), [study.band.stop, *limit_frequencies(case)])
    frequency = merge(wanted[within(wanted, held[0], held[-1])], held[within(held, wanted[0], wanted[-1])])
    if not len(frequency):
        raise InputError(
            f"{study.file_name}: the band is {describe_span(study.band.start, study.band.stop)}, but "
            f"{name} covers only {describe_span(held[0], held[-1])}. Change the band, or the file."
        )
    return frequency


def _is_amplifier(study: Study, case: Case, data: Response, limited: FloatArray) -> bool:
    """Whether the gain is one-way, unlike a misread file's, and no limit could mistake it for a low loss."""
    size = np.abs(data.s[used_points(data, limited)])
    gains = size > 1
    limited_entries = {
        entry for limit in case.limits for entry in entries(limit, port_roles(study), size.shape[-1])
    }
    is_one_way = bool(gains.any() and (size.transpose(0, 2, 1)[gains] < 1).all())
    return not study.device and is_one_way and limited_entries.isdisjoint(entries_where(gains))


def _gross_gain(study: Study, case: Case, responses: list[Response], limited: FloatArray) -> str:
    """Why nothing can be concluded, if a part that is meant to be passive shows gain where it is limited."""
    gain, where = max(most_gain(each, limited) for each in responses)
    # A lone trace of magnitudes that is read as decibels gains less than 1 dB, but it does so everywhere.
    gross = GROSS_GAIN if (np.abs(responses[0].s) <= 1).any() else NOISE
    if gain <= gross or _is_amplifier(study, case, responses[0], limited):
        return ""
    return (
        f"The file shows a gain of {20 * np.log10(1 + gain):.2g} dB at {describe_span(where)}, which no "
        "passive part has, so nothing is concluded. Check that its format (DB, MA or RI) is the one that it "
        "states, and its calibration."
    )


def _compare_repeats(part: MeasuredPart, ports: Ports, limited: FloatArray, remarks: Remarks) -> None:
    used, index = used_points(part.response, limited), np.array(ports) - 1
    difference = part.difference[used][:, index[:, None], index]
    if np.isnan(difference).all():
        return
    at, to, source = np.unravel_index(np.nanargmax(difference), difference.shape)
    most, where = float(difference[at, to, source]), part.response.frequency[used[at]]
    worst = f"by up to {most:.2g}, in {entry_name((int(to) + 1, int(source) + 1))} at {describe_span(where)}"
    repeated = entry_names(entries_where(~np.isnan(difference)))
    differ = f"The measurements differ {worst}. The first file's value is used, and its bar holds the rest."
    remarks.notes.append(f"Measured more than once: {repeated}. {differ if most > 1e-12 else 'They agree.'}")
    if most > GROSS_DIFFERENCE:
        remarks.warnings.append(
            f"Repeated measurements differ {worst}. Check which ports each file holds, that the other ports "
            "had loads, and that all are of one part."
        )


def _note_assumptions(
    study: Study, case: Case, part: MeasuredPart, data: Response, judged: FloatArray, remarks: Remarks
) -> None:
    notes, count = remarks.notes, data.s.shape[-1]
    if part.with_error_bar:
        added = " measurement_uncertainty is added to it." * bool(study.measurement_uncertainty)
        notes.append(f"The error bar that emverify stored is used, at every frequency that it judged.{added}")
    if not study.measurement_uncertainty and part.with_error_bar < len(part.pieces) and not part.doubts:
        whose = "the other files'" if part.with_error_bar else "the file's"
        notes.append(f"No measurement_uncertainty is given, so {whose} values are taken as exact.")
    if count < part.response.s.shape[-1]:
        notes.append("The file's ports that `ports` leaves out are taken as matched.")
    if any(len(piece.ports) < part.response.s.shape[-1] for piece in part.pieces):
        notes.append("The ports that a file leaves out are taken to have had matched loads.")
    if count == 3 and any(limit.quantity in ("isolation", "directivity") for limit in case.limits):
        notes.append("With three ports, isolation is the loss of S32, and directivity is S31 over S32.")
    if case.model and any(port.is_referred_to_line for port in case.model.ports):
        notes.append(
            "With `z0: line`, the file's waves are taken as the line's own, as after a TRL calibration."
        )
    if len(study.cases) > 1:
        notes.append(
            f"The study has {len(study.cases)} cases, and the one part is held against each. "
            "To judge it as one of them, remove the sweep and give that case's values."
        )
    if not part.is_solved and len(sparse := sparse_frequencies(data, judged)):
        notes.append(
            f"At {describe_span(sparse[0], sparse[-1])}, values are interpolated between points whose phases "
            "differ by more than 90 degrees. Measure more points before trusting them."
        )
