"""From a case's S-parameters to its verdict, and from the cases' verdicts to the study's."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from emverify.analysis.frequencies import band_points, locate
from emverify.analysis.limits.power import at_power
from emverify.analysis.limits.verdict import check_limit, span, worst
from emverify.analysis.response import Response, Solution
from emverify.device import Roles, circuit_of
from emverify.geometry.arrays import BoolArray, IntArray
from emverify.geometry.views.marks import Mark
from emverify.result import CaseResult, Mode, StudyResult
from emverify.solvers.findings import Health
from emverify.study import Case, Study
from emverify.verification.loss_warning import with_loss_warnings
from emverify.verification.power import hot_spot, power_checks, power_notes

UNHEALTHY = "A health check does not hold, so this does not settle the case."
DEFERRED = "simulation_error is not judged here, because it needs a measurement. `emverify check` judges it."
UNSOLVED = "{} is not judged here, because it needs the fields inside the part. `emverify run` judges it."


def limit_frequencies(case: Case) -> list[float]:
    """Every frequency that a limit or a published figure names, rising."""
    return sorted(
        {
            end
            for limit in case.limits + case.published + case.deferred + case.powered
            for end in span(limit) or ()
        }
    )


def port_roles(study: Study) -> Roles:
    return study.device.roles if study.device else "coupler"


def reference_impedances(case: Case) -> tuple[float, ...] | None:
    """What the part's S refers to, port by port. None for waveguide ports, or if there is no part."""
    return case.model.reference_impedances if case.model else None


def judge_case(
    study: Study,
    case: Case,
    response: Response,
    *,
    health: Iterable[Health] = (),
    notes: Iterable[str] = (),
    solution: Solution | None = None,
    held: BoolArray | None = None,
) -> CaseResult:
    """Hold `response`, whose rising frequencies include `limit_frequencies(case)`, against the limits.

    `held` marks the frequencies that come from a file. A file may leave values unknown, and a solver may not.
    """
    device, health, notes = study.device, tuple(health), tuple(notes)
    roles = port_roles(study)
    circuit = None
    if device and device.circuit:
        circuit = circuit_of(
            device, case.parameters, case.model, response.frequency, np.where(response.known, response.s, 0)
        )
        notes += circuit.out_of_range
    model_s = circuit.s if circuit else None
    limits = [check_limit("limit", each, response, roles, study.band, model_s, held) for each in case.limits]
    published = [
        check_limit("published", each, response, roles, study.band, model_s, held) for each in case.published
    ]
    if case.deferred and held is None:
        notes += (DEFERRED,)
    peak, heat = (solution.peak_field, solution.heat) if solution else (None, None)
    spot = hot_spot(study, case, response.frequency, peak)
    if solution and case.powered:
        of_power = power_checks(study, case, response.frequency, peak, heat)
        limits += [check for check in of_power if check.kind == "limit"]
        published += [check for check in of_power if check.kind == "published"]
        order = {limit: place for place, limit in enumerate(study.limits + study.published)}
        for some in (limits, published):
            some.sort(key=lambda check: order.get(check.limit, 0))
        notes += tuple(power_notes(case, of_power, spot))
    elif not solution:
        notes += tuple(UNSOLVED.format(limit.quantity) for limit in case.powered)

    is_sound = np.isfinite(response.s + response.bound) & (response.bound >= 0)
    is_numeric = bool(is_sound.all() if held is None else is_sound[response.known].all())
    if not is_numeric:
        notes += ("Some of the S-parameters or their bounds are not finite, so nothing can be concluded.",)
    is_healthy = all(each.holds for each in health)
    checks = (*limits, *published)
    if not is_healthy:
        checks = tuple(replace(check, detail=f"{check.detail} {UNHEALTHY}".strip()) for check in checks)
    verdict = worst(check.verdict for check in limits) if is_numeric and is_healthy else "inconclusive"
    return CaseResult(
        case=case,
        verdict=verdict,
        response=response,
        circuit=circuit,
        checks=checks,
        health=health,
        notes=tuple(dict.fromkeys(notes)),
        solution=solution,
        points=_study_points(study, response),
        marks=(Mark(spot.point, "sharp edge" if spot.edge else "hottest spot"),) if spot else (),
        powered=at_power(study.power or 0, peak, heat),
        hot_spot=spot,
    )


def _study_points(study: Study, response: Response) -> IntArray | None:
    if study.band is None:
        return None
    index, found = locate(response.frequency, band_points(study.band))
    return index[found] if found.any() else None


def broken_case(case: Case, reason: str) -> CaseResult:
    return CaseResult(case=case, verdict="broken", notes=(reason,))


def judge_study(
    study: Study, mode: Mode, cases: Iterable[CaseResult], versions: Mapping[str, str]
) -> StudyResult:
    cases = with_loss_warnings(study, mode, tuple(cases))
    verdict = worst(case.verdict for case in cases) if cases else "inconclusive"
    return StudyResult(study=study, mode=mode, verdict=verdict, cases=cases, versions=dict(versions))
