"""Holding a quantity and its error bar against a limit, and combining verdicts."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from emverify.analysis.frequencies import Band, describe_span
from emverify.analysis.limits.limit import Limit, Roles
from emverify.analysis.limits.outcome import Check, Verdict
from emverify.analysis.limits.quantities import NEED_PHASE, Interval, entries, evaluate, limit_error
from emverify.analysis.response import Response, entries_where, entry_names
from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray
from emverify.solvers.sampling import within

EXIT_STATUS: dict[Verdict, int] = {"broken": 4, "fail": 1, "inconclusive": 3, "pass": 0}  # worst first
# A file's "-20 dB" must still meet a limit of -20 dB after its trip through a complex number.
ROUNDING = 1e-11


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst verdict, in the order broken, fail, inconclusive, pass. With no verdicts it is pass."""
    return min(verdicts, key=list(EXIT_STATUS).index, default="pass")


def exit_status(verdicts: Iterable[Verdict]) -> int:
    return EXIT_STATUS[worst(verdicts)]


def span(limit: Limit, band: Band | None = None) -> tuple[float, float] | None:
    """The lowest and highest frequency that the limit covers: its own, or else the band's."""
    if limit.at is not None:
        return limit.at, limit.at
    return limit.band or (None if band is None else (band.start, band.stop))


def covered(
    limit: Limit, frequency: FloatArray, band: Band | None = None, held: BoolArray | None = None
) -> BoolArray:
    """Which frequencies the limit covers. If it names none: `band`, or else the mask `held`, or else all."""
    if ends := span(limit, band):
        return within(frequency, *ends)
    return np.ones(len(frequency), dtype=bool) if held is None else held


def margin(limit: Limit, value: FloatArray) -> FloatArray:
    """How far `value` is inside the limit; negative outside it."""
    return np.minimum(*_room(limit, value))


def _room(limit: Limit, value: FloatArray) -> tuple[FloatArray, FloatArray]:
    """How far `value` is above the limit's `min`, and below its `max`."""
    unlimited = np.where(np.isnan(value), np.nan, np.inf)
    return (
        unlimited if limit.min is None else value - limit.min,
        unlimited if limit.max is None else limit.max - value,
    )


def require_data(limit: Limit, frequency: FloatArray, band: Band | None, holder: str) -> None:
    """Refuse a limit that reaches beyond the rising `frequency`. The message calls the data `holder`."""
    ends = span(limit, band)
    if ends and not within(np.array(ends), frequency[0], frequency[-1]).all():
        raise limit_error(
            limit,
            f"is limited at {describe_span(*ends)}, but {holder} covers only "
            f"{describe_span(frequency[0], frequency[-1])}. Nothing is extrapolated: give the limit an `at` "
            "or a `band` inside that range, or use data that cover it.",
        )


def check_limit(
    kind: Literal["limit", "published"],
    limit: Limit,
    response: Response,
    roles: Roles,
    band: Band | None = None,
    model_s: ComplexArray | None = None,
    held: BoolArray | None = None,
) -> Check:
    """Fail if any covered frequency fails for certain; pass only if all of them pass for certain.

    `held` marks a file's own frequencies, which are all that a limit covers if neither it nor `band` names any.
    """
    require_data(limit, response.frequency, band, "the response")
    mask = covered(limit, response.frequency, band, held)
    if not mask.any():
        raise limit_error(limit, "is limited where the response has no frequency. Add that frequency to it.")
    model_s = None if model_s is None else model_s[mask]
    part = response.at(np.flatnonzero(mask))
    interval = evaluate(limit, usable_s(limit, part), part.bound, roles, model_s)
    check = check_interval(kind, limit, part.frequency, interval)
    if check.verdict == "inconclusive":
        return replace(check, detail=unknown_needs(limit, part, roles) or check.detail)
    return check


def check_interval(
    kind: Literal["limit", "published"], limit: Limit, frequency: FloatArray, interval: Interval
) -> Check:
    """Judge the limit from `interval`, which is its quantity at the frequencies that it covers."""
    known = ~np.isnan(interval).any(axis=0)
    value = interval.value
    low, high = np.where(known, interval.low, -np.inf), np.where(known, interval.high, np.inf)

    passes = known & (np.minimum(margin(limit, low), margin(limit, high)) >= -ROUNDING)
    fails = np.minimum(_room(limit, high)[0], _room(limit, low)[1]) < -ROUNDING
    verdict: Verdict = "fail" if fails.any() else "pass" if passes.all() else "inconclusive"

    margins = margin(limit, value)
    least = int(np.lexsort((margins, ~known))[0])
    above_min, below_max = _room(limit, value[least])
    extreme = np.max if limit.min is None or below_max < above_min else np.min
    deciding = fails if verdict == "fail" else ~passes
    detail = "" if deciding[least] else _elsewhere(verdict, frequency, interval, deciding)
    return Check(
        kind=kind,
        limit=limit,
        verdict=verdict,
        frequency=float(frequency[least]),
        value=float(value[least]),
        low=float(extreme(low)),
        high=float(extreme(high)),
        margin=float(margins[least]),
        detail=detail,
    )


def usable_s(limit: Limit, response: Response) -> ComplexArray:
    """S, with NaN for each entry whose phase the quantity needs and the response lacks."""
    if response.phaseless and limit.quantity in NEED_PHASE:
        return np.where(response.has_phase, response.s, np.nan)
    return response.s


def unknown_needs(limit: Limit, response: Response, roles: Roles) -> str:
    """Names the entries that the limit needs and that are unknown in the response. Empty if there are none."""
    needed = np.zeros(response.s.shape[1:], dtype=bool)
    used = entries(limit, roles, len(needed))
    for to, source in used:
        needed[to - 1, source - 1] = True
    needed |= not used
    lacking, what = ~response.known & needed, ""
    if not lacking.any():
        lacking, what = np.isnan(usable_s(limit, response)) & needed, "the phase of "
    if not lacking.any():
        return ""
    names, frequency = entries_where(lacking), response.frequency
    first, last = np.flatnonzero(lacking.any(axis=(1, 2)))[[0, -1]]
    where = f"at {describe_span(frequency[first], frequency[last])}"
    if first > 0 and last < len(frequency) - 1:
        where = f"between {describe_span(frequency[first - 1], frequency[last + 1]).replace(' to ', ' and ')}"
    verb = "are" if len(names) > 1 and not what else "is"
    return f"The limit on {limit.quantity} needs {what}{entry_names(names)}, which {verb} unknown {where}."


def _elsewhere(verdict: Verdict, frequency: FloatArray, interval: Interval, deciding: BoolArray) -> str:
    """Names the frequency that decides the verdict, for when it is not the one with the least margin."""
    if not deciding.any():
        return ""
    index = int(np.argmax(deciding))
    where = describe_span(frequency[index])
    if np.isnan(interval.value[index]):
        return f"The value at {where} is not a number."
    return (
        f"{'Fails' if verdict == 'fail' else 'Undecided'} at {where}, where the value lies between "
        f"{interval.low[index]:.4g} and {interval.high[index]:.4g}."
    )
