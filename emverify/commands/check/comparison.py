"""The measured part against its simulation: the curves to draw, and the limits on `simulation_error`."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from emverify.analysis.frequencies import describe_span
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.outcome import Check
from emverify.analysis.limits.verdict import check_limit, covered, worst
from emverify.analysis.measured.difference import between_points, difference
from emverify.analysis.measured.ports import renormalise
from emverify.analysis.response import Response, entries_where, entry_name, entry_names
from emverify.commands.check.remarks import describe_ohms
from emverify.commands.check.simulation import Simulation
from emverify.geometry.arrays import BoolArray
from emverify.result import CaseResult
from emverify.solvers.sampling import within
from emverify.study import Study
from emverify.verification.judge import port_roles

Kind = Literal["limit", "published"]


def with_simulation(study: Study, result: CaseResult, last: Simulation, held: BoolArray) -> CaseResult:
    """`held` marks the frequencies of the result's response that the files have."""
    measured = result.response
    if study.device is None or measured is None:
        return result
    last, notes = _referred_alike(last, measured)
    apart = last.response and difference(measured, between_points(last.response, measured.frequency))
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
        # An interpolated measurement would add a difference of its own. Its gaps stay, to be undecided.
        is_gap = (measured.known.any(axis=0) & ~measured.known).any(axis=(1, 2))
        used = np.flatnonzero(inside & (held | is_gap) if (inside & held).any() else inside)
        check = _check(kind, limit, apart.at(used), study)
        unknown = _unknown(check, measured.at(used), apart.at(used), last.response)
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


def _referred_alike(last: Simulation, measured: Response) -> tuple[Simulation, list[str]]:
    """The simulation is the one to renormalise, since it has all of S."""
    solved = last.response
    if solved is None or solved.z0 == measured.z0:
        return last, []
    if solved.z0 is None or measured.z0 is None:
        doubt = "it and the file are not comparable, as only one of them refers to an impedance."
        return Simulation(None, doubt), []
    note = f"The simulation is renormalised from {describe_ohms(solved.z0)} to {describe_ohms(measured.z0)}."
    return replace(last, response=renormalise(solved, solved.z0, measured.z0)), [note]


def _check(kind: Kind, limit: Limit, apart: Response, study: Study) -> Check:
    """At all of the frequencies of `apart`."""
    everywhere = replace(limit, at=None, band=None)
    check = check_limit(kind, everywhere, apart, port_roles(study), model_s=np.zeros_like(apart.s))
    sizes = np.abs(apart.s[np.searchsorted(apart.frequency, check.frequency)])
    to, source = divmod(int(sizes.argmax()), len(sizes))
    largest = (
        "" if math.isnan(check.value) else f"The largest difference is in {entry_name((to + 1, source + 1))}."
    )
    return replace(check, limit=limit, detail=f"{check.detail} {largest}".strip())


def _unknown(check: Check, measured: Response, apart: Response, solved: Response) -> str:
    """What an undecided limit lacks, if anything."""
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
