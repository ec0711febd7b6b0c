"""`emverify model`: a study's limits held against the closed-form circuit model, with no solver."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from emverify.analysis.frequencies import band_points, merge
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.outcome import Check
from emverify.analysis.limits.quantities import evaluate
from emverify.analysis.limits.verdict import covered, margin, worst
from emverify.analysis.response import Circuit, Response
from emverify.device import Band, Roles, circuit_of
from emverify.errors import InputError
from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray
from emverify.outputs import retire, versions, write_results
from emverify.result import CaseResult, StudyResult, folder_name
from emverify.study import Case, Study
from emverify.verification.judge import judge_case, judge_study, limit_frequencies, reference_impedances

FIRST_POINTS = 401
LARGEST_STEP = 0.02  # the largest |dS| that is allowed between neighbouring frequencies
REFINEMENTS = 16  # the most times that a frequency step is halved
MOST_POINTS = 50_000
DIPS_FOLLOWED = 4  # how many of the lowest local minima of a limit's margin are refined
METAL_NOTE = "The closed form takes the metal as perfect, so `metal` adds no loss here."
MODEL_NOTE = "These are the closed-form model's values, taken as exact. No fields were solved."


def model(study: Study, out: str | Path) -> StudyResult:
    """Judge every case by its circuit model, and write the results to `out`/<name>.model."""
    retire(out, folder_name(study, "model"), index=False)
    result = judge_study(study, "model", (_model_case(study, case) for case in study.cases), versions())
    write_results(result, out)
    return result


def _model_case(study: Study, case: Case) -> CaseResult:
    device, band = study.device, study.band
    if device and device.definition:
        raise InputError(
            f"{device.definition.place}: a `part` has no circuit model for `model` to judge. Use `emverify run` "
            "to solve its fields."
        )
    if device is None or band is None or device.circuit is None:
        raise InputError(
            f"{study.file_name}: `model` needs a device that has a circuit model. Name one, or use "
            "`emverify run` to solve the fields."
        )
    frequency, s = _sample(
        lambda f: circuit_of(device, case.parameters, case.model, f, None).s, case, band, device.roles
    )
    response = Response(frequency, s, np.zeros(s.shape), reference_impedances(case))
    leaves_out_metal = study.metal is not None and device.circuit_in_metal is None
    result = judge_case(study, case, response, notes=(MODEL_NOTE, *[METAL_NOTE] * leaves_out_metal))
    checks = tuple(_within_model(check, result.circuit) for check in result.checks)
    verdicts = [check.verdict for check in checks if check.kind == "limit"]
    if not np.isfinite(s).all():
        verdicts = ["inconclusive"]
    return replace(result, checks=checks, verdict=worst(verdicts))


def _within_model(check: Check, circuit: Circuit | None) -> Check:
    """The check, made inconclusive if the model cannot decide it."""
    if check.limit.quantity == "model_error":
        return replace(check, verdict="inconclusive", detail="The model cannot be held against itself.")
    if circuit and circuit.out_of_range:
        return replace(check, verdict="inconclusive", detail="The part is outside the model's range.")
    return check


def _sample(
    model_s: Callable[[FloatArray], ComplexArray], case: Case, band: Band, roles: Roles
) -> tuple[FloatArray, ComplexArray]:
    """S on a grid whose steps are halved where S moves fast, and where a limit has least margin.

    A closed form gives no poles, and without them `sampling.resolve` steps over a notch of high Q.
    """
    frequency = merge(band_points(band), limit_frequencies(case))
    frequency = merge(frequency, np.linspace(frequency[0], frequency[-1], FIRST_POINTS))
    s = model_s(frequency)
    for _ in range(REFINEMENTS):
        halve = np.abs(np.diff(s, axis=0)).max(axis=(1, 2)) > LARGEST_STEP
        for limit in case.limits + case.published:
            halve |= _steps_beside_dips(limit, frequency, s, band, roles)
        if not halve.any() or len(frequency) > MOST_POINTS:
            break
        after = np.flatnonzero(halve) + 1
        middles = (frequency[after - 1] + frequency[after]) / 2
        frequency, s = np.insert(frequency, after, middles), np.insert(s, after, model_s(middles), axis=0)
    return frequency, s


def _steps_beside_dips(
    limit: Limit, frequency: FloatArray, s: ComplexArray, band: Band, roles: Roles
) -> BoolArray:
    inside = covered(limit, frequency, band)
    margins = np.full(len(frequency), np.inf)
    margins[inside] = margin(limit, evaluate(limit, s[inside], np.zeros(()), roles, s[inside]).value)
    middle = margins[1:-1]
    is_dip = inside[:-2] & inside[2:] & (middle < margins[:-2]) & (middle <= margins[2:])
    dips = np.flatnonzero(is_dip)[np.argsort(middle[is_dip], kind="stable")[:DIPS_FOLLOWED]]
    steps = np.zeros(len(frequency) - 1, dtype=bool)
    steps[dips] = steps[dips + 1] = True
    return steps
