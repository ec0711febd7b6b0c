"""The warning on a loss limit that passes only because the metal's loss was left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emverify.analysis.circuits.cross_section import ORDINARY_COPPER
from emverify.analysis.frequencies import describe_span
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.metal_loss import bounds_a_loss, loss_past_margin, poor_quality, possible_loss
from emverify.analysis.limits.quantities import SMALLEST_MAGNITUDE
from emverify.geometry.checks.narrowest import narrowest
from emverify.geometry.materials import METALS
from emverify.result import CaseResult, Mode
from emverify.study import Study

BEYOND_LINES = 1.5  # times a circuit's loss, to allow for the currents that crowd at bends and junctions


class _Risk(NamedTuple):
    case: CaseResult
    frequency: float
    loss: float  # decibels, as is the margin
    margin: float


def with_loss_warnings(study: Study, mode: Mode, cases: Sequence[CaseResult]) -> tuple[CaseResult, ...]:
    """A limit gets one warning, about its worst case, and each case at risk carries it."""
    risks: dict[Limit, list[_Risk]] = defaultdict(list)
    for case in cases:
        for limit, risk in _risks(study, mode, case):
            risks[limit].append(risk)
    warnings = defaultdict(list)
    for limit, found in risks.items():
        text = _warning(study, limit, max(found, key=lambda each: each.loss - each.margin), len(found))
        for risk in found:
            warnings[risk.case.name].append(text)
    return tuple(replace(case, warnings=(*case.warnings, *warnings[case.name])) for case in cases)


def _risks(study: Study, mode: Mode, case: CaseResult) -> Iterator[tuple[Limit, _Risk]]:
    device, model, response = study.device, case.case.model, case.response
    if mode == "check" or not (device and model and response):
        return
    if model.surface and (mode == "run" or device.circuit_in_metal):
        return
    passed = (check.limit for check in case.checks if check.kind == "limit" and check.verdict == "pass")
    limits = [each for each in passed if bounds_a_loss(each, device.roles, len(model.ports))]
    if not limits:
        return
    metal, frequency = model.surface or METALS["copper"], response.frequency
    quality = poor_quality(metal, narrowest(model), frequency)
    losses = possible_loss(frequency, response.s, quality)
    if device.circuit_in_metal and case.circuit:
        # The circuit knows its own lines' loss. Only a delay that it lacks is left to the poor Q.
        lossy = device.circuit_in_metal(case.parameters, frequency, None, metal).s
        perfect, real = (np.maximum(np.abs(s), SMALLEST_MAGNITUDE) for s in (case.circuit.s, lossy))
        unexplained = np.maximum(losses - possible_loss(frequency, case.circuit.s, quality), 0)
        known = BEYOND_LINES * np.abs(20 * np.log10(perfect / real)) + unexplained
        # Where the circuit's wave is not the solved one, as with a leak at a bend, it tells nothing.
        losses = np.where(np.abs(perfect - np.abs(response.s)) < perfect / 2, known, losses)
    for limit in limits:
        if found := loss_past_margin(limit, response, losses, device.roles, study.band):
            yield limit, _Risk(case, *found)


def _warning(study: Study, limit: Limit, risk: _Risk, count: int) -> str:
    model = risk.case.case.model
    assert model is not None
    where = f"at {describe_span(risk.frequency, risk.frequency)}"
    if len(study.cases) > 1:
        where += f" in case {risk.case.name}" + (f" (and in {count - 1:,} more)" if count > 1 else "")
    cause, metal, fix = "with perfect metal", "copper", "Add `metal: copper`, or the metal that you will use."
    if model.surface:
        cause, metal = "in a circuit model that leaves the metal's loss out", "the metal"
        fix = "Solve the fields with `emverify run`."
    elif any(body.is_sheet and body.material is None for body in model.sequence):
        metal = f"copper, with sheets taken as {ORDINARY_COPPER * 1e6:g} um thick,"
        fix = "Give the sheets their thickness and add `metal: copper`, or the metal that you will use."
    return (
        f"{limit.place or study.file_name}: {limit.quantity} passes {cause}, but {metal} could lose up to about "
        f"{risk.loss:.2g} dB {where}, where the margin beyond the error bar is {risk.margin:.2g} dB. {fix}"
    )
