"""The setting tables of a sweep over a screw's depth, for the report and for summary.json."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emverify.analysis.frequencies import locate
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.quantities import Interval, evaluate
from emverify.analysis.settings import ModelCurve, ScrewSetting, settings, steady_count
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.report.sweep_axes import Axis, Family, sweep_axes
from emverify.report.wording import describe_interval, describe_length, unit_of
from emverify.result import CaseResult, StudyResult
from emverify.verification.judge import port_roles

MM = 1e-3
SHAPE_STEPS = 48  # how many depths the circuit model is sampled at, to give the curve's shape
COUPLING = Limit("coupling")


@dataclass(frozen=True)
class SettingTable:
    """Screw depths by coupling. `where` tells this table from the study's others, and is empty if there are none."""

    parameter: str
    where: str
    frequency: float
    rows: tuple[ScrewSetting, ...]
    notes: tuple[str, ...]

    @property
    def has_doubts(self) -> bool:
        return any(map(describe_doubt, self.rows))


def setting_tables(result: StudyResult) -> list[SettingTable]:
    """A table for each curve of a coupler's sweep over a length that has "depth" in its name."""
    solved = [case for case in result.cases if case.response]
    if not solved or port_roles(result.study) != "coupler" or any(_ports(case) < 3 for case in solved):
        return []
    axes = sweep_axes(result.study, [case.case for case in result.cases])
    axes = [axis for axis in axes if "depth" in axis.key and unit_of(result.study, axis.key)[0] == MM]
    if not axes or (frequency := _frequency(result, solved)) is None:
        return []
    with np.errstate(all="ignore"):
        return [_table(result, axes[0], each, frequency) for each in axes[0].families if len(each.cases) > 1]


def describe_depth(row: ScrewSetting) -> str:
    """The depth with a symmetric error bar, which is easier to read, unless the bar is a whole step of the sweep."""
    depth, low, high = row.depth / MM, row.low / MM, row.high / MM
    if math.isinf(high - low):
        return f"about {depth:#.4g} mm"
    if not math.isnan(row.db_per_tenth_mm):
        low, high = min(low, 2 * depth - high), max(high, 2 * depth - low)
    return describe_interval(depth, low, high, "mm")


def describe_doubt(row: ScrewSetting) -> str:
    if math.isinf(row.low) and math.isinf(row.high):
        return "the error bars reach past both ends of the sweep"
    if math.isinf(row.low):
        return f"up to {math.ceil(100 * row.high / MM) / 100:g} mm, but the shallowest depth may already be past it"
    if math.isinf(row.high):
        return f"at least {math.floor(100 * row.low / MM) / 100:g} mm, and perhaps beyond the deepest"
    return "too few depths here: solve more" if math.isnan(row.db_per_tenth_mm) else ""


def _ports(case: CaseResult) -> int:
    return case.response.s.shape[-1] if case.response else 0


def _frequency(result: StudyResult, solved: list[CaseResult]) -> float | None:
    """A frequency that all cases have: one that a limit names (on coupling first), or else the nearest to mid-band."""
    first, *others = (case.response.frequency for case in solved if case.response)
    shared = first[np.all([locate(each, first)[1] for each in (first, *others)], axis=0)]
    if not len(shared):
        return None
    limits = sorted(
        result.study.limits + result.study.published, key=lambda each: each.quantity != "coupling"
    )
    named = (limit.at for limit in limits if limit.at and locate(shared, np.array([limit.at]))[1].all())
    return float(shared[np.abs(shared - next(named, (first[0] + first[-1]) / 2)).argmin()])


def _table(result: StudyResult, axis: Axis, family: Family, frequency: float) -> SettingTable:
    cases = {MM * float(x): result.cases[index] for index, x in zip(family.cases, family.x, strict=True)}
    found = {depth: _coupling(case, frequency) for depth, case in cases.items()}
    sound = {depth: each for depth, each in found.items() if np.isfinite(each[:2]).all()}
    rows, notes = [], []
    if len(sound) < len(cases):
        notes.append(
            f"{len(cases) - len(sound)} of {len(cases)} depths are left out, as broken or failing a health check."
        )
    if len(sound) > 1:
        depth, coupling = np.array(list(sound)), Interval(*np.transpose(list(sound.values())))
        shape = _shape(result, depth, [cases[each] for each in sound], frequency)
        rows, count = settings(depth, coupling, shape), steady_count(depth, coupling, shape)
        if count < len(depth):
            notes.append(
                f"The table ends at {describe_length(depth[count - 1])}. Coupling turns back before "
                f"{describe_length(depth[count])}, as at a resonance, so deeper settings are left out."
            )
    if not rows:
        notes.append("No whole decibel lies between two depths that can be used.")
    return SettingTable(axis.key, family.name, frequency, tuple(rows), tuple(notes))


def _coupling(case: CaseResult, frequency: float) -> FloatArray:
    """The coupling and the ends of its error bar, or NaN if the case is broken or fails a health check."""
    if case.response is None or not all(each.holds for each in case.health):
        return np.full(3, np.nan)
    at = np.abs(case.response.frequency - frequency).argmin()
    return np.array(evaluate(COUPLING, case.response.s[at], case.response.bound[at], "coupler"))


def _shape(
    result: StudyResult, depth: FloatArray, cases: list[CaseResult], frequency: float
) -> ModelCurve | None:
    """The circuit model's coupling against depth, if there is a model and the cases differ in one parameter alone."""
    circuit, first = result.study.device.circuit if result.study.device else None, cases[0].parameters
    keys = {key for case in cases for key, value in case.parameters.items() if value != first.get(key)}
    if circuit is None or len(keys) != 1:
        return None
    (key,) = keys
    depths: list[float] = []
    s: list[ComplexArray] = []
    for (start, stop), pair in zip(pairwise(depth), pairwise(cases), strict=True):
        before, after = (np.asarray(case.parameters[key]) for case in pair)
        steps = math.ceil(SHAPE_STEPS * (stop - start) / np.ptp(depth))
        for fraction in np.linspace(0, 1, steps + 1)[bool(depths) :]:
            value = (1 - fraction) * before + fraction * after
            values = {**first, key: tuple(value.tolist()) if value.ndim else float(value)}
            depths.append((1 - fraction) * start + fraction * stop)
            s.append(circuit(values, np.array([frequency]), None).s[0])
    coupling = evaluate(COUPLING, np.array(s), np.zeros(()), "coupler").value
    # A model that leaves the depth out says nothing of the curve.
    return ModelCurve(np.array(depths), coupling) if np.all(np.abs(np.diff(coupling)) > 0) else None
