"""Judging the limits on `peak_field` and `heat`, and finding the hottest spot."""

import math
from dataclasses import replace

import numpy as np

from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.outcome import Check
from emverify.analysis.limits.power import HotSpot, at_power
from emverify.analysis.limits.quantities import Interval
from emverify.analysis.limits.verdict import check_interval, covered
from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Model
from emverify.geometry.solids import place, point_of
from emverify.geometry.views.marks import solids_at
from emverify.solvers.findings import Heat, PeakField
from emverify.study import Case, Study

NOT_FOUND = {
    "peak_field": "peak_field needs finite elements, since openEMS's staircase has no true field at a surface. "
    "Install NGSolve, and use `solver: fem` or `auto`.",
    "heat": "The solver cannot tell where this part's power goes. Use `solver: fem`.",
}
AS_DRAWN = (
    "heat is that of the whole part as it is drawn, out to its ports' faces. The reference planes lie inside it, "
    "so the S-parameters show less loss than that."
)


def power_checks(
    study: Study, case: Case, frequency: FloatArray, peak: PeakField | None, heat: Heat | None
) -> list[Check]:
    """Of the case's limits and published figures on power. `peak` and `heat` are at `frequency`."""
    curves = at_power(study.power or 0, peak, heat)
    spot = hot_spot(study, case, frequency, peak)

    def check(limit: Limit) -> Check:
        inside = covered(limit, frequency, study.band)
        unknown = Interval(*np.full((3, len(frequency)), math.nan))
        interval = Interval(*(end[inside] for end in curves.get(limit.quantity, unknown)))
        found = check_interval(
            "published" if limit in study.published else "limit", limit, frequency[inside], interval
        )
        if limit.quantity not in curves:
            return replace(found, detail=NOT_FOUND[limit.quantity])
        if limit.quantity == "peak_field" and spot and spot.edge:
            return replace(found, detail=_sharp(spot, found))
        return found

    return list(map(check, case.powered))


def power_notes(case: Case, checks: list[Check], spot: HotSpot | None) -> list[str]:
    """Why a limit is not decided, where a finer mesh would not help, and what `heat` counts."""
    assert case.model is not None
    is_sharp = bool(spot and spot.edge)
    notes = [
        each.detail
        for each in checks
        if math.isnan(each.value)
        or (is_sharp and each.kind == "limit" and each.limit.quantity == "peak_field")
    ]
    is_inside = any(case.model.inset(port) > 1e-9 for port in case.model.ports)
    return notes + [AS_DRAWN] * (is_inside and any(each.limit.quantity == "heat" for each in checks))


def hot_spot(study: Study, case: Case, frequency: FloatArray, peak: PeakField | None) -> HotSpot | None:
    if peak is None or study.power is None or case.model is None:
        return None
    value, low, high = at_power(study.power, peak, None)["peak_field"]
    at = int(value.argmax())
    point = point_of(peak.sharp[0] if len(peak.sharp) else peak.places[at])
    sizes = float(value[at]), float(low.max()), float(high.max())
    return HotSpot(point, float(frequency[at]), *sizes, study.power, _edge(case.model, peak.sharp))


def _edge(model: Model, sharp: FloatArray) -> str:
    if not len(sharp):
        return ""
    point = point_of(sharp[0])
    others = " It is the one with the strongest field, of several." * (len(sharp) > 1)
    return f"There is a sharp edge or tip at {place(point)}, on {solids_at(model, point)}.{others}"


def _sharp(spot: HotSpot, check: Check) -> str:
    if check.verdict == "fail":
        return f"peak_field is over its limit even well away from the edges. {spot.edge}"
    return (
        f"peak_field is undecided, because a sharp edge has no finite peak. {spot.edge} "
        "Round it, as `edge_radius` does."
    )
