"""The measured part against the study's last run: the curves to draw, and the limits on `simulation_error`."""

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from emverify.analysis.frequencies import describe_span
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.outcome import Check
from emverify.analysis.limits.verdict import check_limit, covered, worst
from emverify.analysis.measured.interpolation import interpolate_solved
from emverify.analysis.measured.ports import renormalise
from emverify.analysis.response import Response, describe_ohms, entries_where, entry_name, entry_names
from emverify.errors import InputError
from emverify.geometry.arrays import BoolArray
from emverify.outputs import read_result, read_summary
from emverify.outputs.formats import json_ready
from emverify.outputs.summary import part_hash
from emverify.result import CaseResult, folder_name
from emverify.solvers.sampling import within
from emverify.study import Case, Study
from emverify.verification.judge import port_roles

_RUN = "Give `emverify run` this study and the same --out."
NO_RUN = f"the output folder has no run of this study. {_RUN}"
DAMAGED = f"the last run's files cannot be read. {_RUN}"
STALE = f"the last run solved another part, with other dimensions, materials or ports. {_RUN}"
BROKEN = f"the last run broke on this case. {_RUN}"
UNHEALTHY = "a health check of the last run does not hold, so its error bar proves nothing. See its report."
NO_PART_HASH = f"the last run is an earlier release's, which did not record the shape that it solved. {_RUN}"
Kind = Literal["limit", "published"]


@dataclass(frozen=True)
class StoredRun:
    """A case's last field solution. It is judged only if there is no `doubt`, which ends a message's sentence."""

    response: Response | None
    doubt: str = ""


def last_runs(study: Study, out: Path) -> list[StoredRun]:
    """The stored run of each case. One that is missing or damaged gives a doubt, and raises nothing."""
    folder = out / folder_name(study, "run")
    if study.device is None or not (folder / "summary.json").exists():
        return [StoredRun(None, NO_RUN)] * len(study.cases)
    try:
        summary = read_summary(folder / "summary.json")
        stored = {
            each.get("part_hash") or _parameter_key(summary["device"], each["parameters"]): each
            for each in (summary["cases"] if summary["mode"] == "run" else ())
        }
    except (InputError, KeyError, TypeError, AttributeError):
        return [StoredRun(None, DAMAGED)] * len(study.cases)
    return [_of_case(study.device.name, case, stored, folder) for case in study.cases]


def _of_case(device: str, case: Case, stored: dict[str | None, Any], folder: Path) -> StoredRun:
    found, doubt = stored.get(part_hash(case)), ""
    if found is None and case.model and case.model.surface is None:
        found, doubt = stored.get(_parameter_key(device, case.parameters)), NO_PART_HASH
    if found is None:
        return StoredRun(None, STALE)
    try:
        if not found["result"]:
            return StoredRun(None, BROKEN)
        response = read_result(folder / found["result"]).dense
        if any(each["kind"] == "health" and each["verdict"] != "pass" for each in found["checks"]):
            doubt = UNHEALTHY
    except (InputError, KeyError, TypeError):
        return StoredRun(None, DAMAGED)
    if case.model is None or response.s.shape[-1] != len(case.model.ports):
        return StoredRun(None, DAMAGED)
    return StoredRun(response, doubt)


def _parameter_key(device: str, parameters: Any) -> str:
    """Identifies a case in the summary of a release that stored no `part_hash`."""
    return json.dumps([device, json_ready(parameters)], sort_keys=True)


def with_simulation(study: Study, result: CaseResult, last: StoredRun, held: BoolArray) -> CaseResult:
    """The result with `simulation_error` judged. `held` marks those of its frequencies that the files have."""
    measured = result.response
    if study.device is None or measured is None:
        return result
    last, notes = _at_measured_impedance(last, measured)
    apart = last.response and difference(measured, interpolate_solved(last.response, measured.frequency))
    if last.doubt:
        notes.append(f"{'The simulation is only drawn' if apart else 'No simulation is drawn'}: {last.doubt}")
    checks = list(result.checks)
    for limit in result.case.deferred:
        kind: Kind = "published" if limit in study.published else "limit"
        inside = covered(limit, measured.frequency, study.band, held)
        if last.response is None or apart is None or last.doubt:
            where = float(measured.frequency[inside][0])
            detail = f"It needs a current, sound simulation, but {last.doubt}"
            checks.append(
                Check(kind, limit, "inconclusive", where, math.nan, 0.0, math.inf, math.nan, detail)
            )
            continue
        # Use measured points only, as interpolation would add a difference. Keep the gaps, which are inconclusive.
        is_gap = (measured.known.any(axis=0) & ~measured.known).any(axis=(1, 2))
        used = np.flatnonzero(inside & (held | is_gap) if (inside & held).any() else inside)
        check = _check(kind, limit, apart.at(used), study)
        unknown = _why_undecided(check, measured.at(used), apart.at(used), last.response)
        checks.append(replace(check, detail=unknown or check.detail))
        notes.append(unknown)
    if apart and result.case.deferred and not measured.known.any(axis=0).all():
        absent = entry_names(entries_where(np.array([~measured.known.any(axis=0)])))
        notes.append(f"simulation_error leaves out what the files do not hold: {absent}.")
    order = {limit: place for place, limit in enumerate(study.limits + study.published)}
    return replace(
        result,
        verdict=worst([result.verdict, *(check.verdict for check in checks if check.kind == "limit")]),
        checks=tuple(sorted(checks, key=lambda check: order.get(check.limit, 0))),
        notes=(*result.notes, *filter(None, notes)),
        simulation=last.response,
        difference=apart,
    )


def difference(measured: Response, solved: Response) -> Response:
    """Measured less solved, on one grid, with the sum of their bars. An entry that was never measured is zero.

    With no phase, |difference| lies between the difference of the two magnitudes and their sum.
    """
    sizes = np.abs([measured.s, solved.s])
    s = np.where(measured.has_phase, measured.s - solved.s, sizes.max(axis=0))
    bound = measured.bound + solved.bound + np.where(measured.has_phase, 0, sizes.min(axis=0))
    is_held = measured.known.any(axis=0) | ~measured.known.any()
    found = Response(measured.frequency, np.where(is_held, s, 0), np.where(is_held, bound, 0), measured.z0)
    return found.without(~found.known)


def _at_measured_impedance(last: StoredRun, measured: Response) -> tuple[StoredRun, list[str]]:
    """The run renormalised to the measurement's impedances, and a note. The measurement may lack entries of S."""
    solved = last.response
    if solved is None or solved.z0 == measured.z0:
        return last, []
    if solved.z0 is None or measured.z0 is None:
        doubt = "it and the file are not comparable, as only one of them refers to an impedance."
        return StoredRun(None, doubt), []
    note = f"The simulation is renormalised from {describe_ohms(solved.z0)} to {describe_ohms(measured.z0)}."
    return replace(last, response=renormalise(solved, solved.z0, measured.z0)), [note]


def _check(kind: Kind, limit: Limit, apart: Response, study: Study) -> Check:
    """The limit held against the difference `apart`, at all of its frequencies."""
    everywhere = replace(limit, at=None, band=None)
    check = check_limit(kind, everywhere, apart, port_roles(study), model_s=np.zeros_like(apart.s))
    sizes = np.abs(apart.s[np.searchsorted(apart.frequency, check.frequency)])
    to, source = divmod(int(sizes.argmax()), len(sizes))
    largest = (
        "" if math.isnan(check.value) else f"The largest difference is in {entry_name((to + 1, source + 1))}."
    )
    return replace(check, limit=limit, detail=f"{check.detail} {largest}".strip())


def _why_undecided(check: Check, measured: Response, apart: Response, solved: Response) -> str:
    """Which missing data make the check inconclusive. Empty if none do."""
    if check.verdict != "inconclusive":
        return ""
    ends, frequency = solved.frequency[[0, -1]], apart.frequency
    if not within(frequency, *ends).all():
        return (
            f"simulation_error is limited at {describe_span(frequency[0], frequency[-1])}, but the last run "
            f"covers only {describe_span(*ends)}. Run the study again."
        )
    for lacking, why in (
        (~apart.known & ~measured.known, "the files lack"),
        (~apart.known, "the run's frequencies are too far apart to give"),
        (measured.known & ~measured.has_phase, "the files lack the phase of"),
    ):
        if lacking.any():
            where = describe_span(*frequency[lacking.any(axis=(1, 2))][[0, -1]])
            return f"simulation_error is undecided: {why} {entry_names(entries_where(lacking))} at {where}."
    return ""
