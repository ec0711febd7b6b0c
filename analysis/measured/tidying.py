"""From the numbers that a file holds to those that were measured: sorted, each once, and without fillers."""

from dataclasses import dataclass, field, replace

import numpy as np

from emverify.analysis.frequencies import describe_span
from emverify.analysis.measured.fillers import doubtful_constants, find_fillers
from emverify.analysis.measured.ports import renormalise
from emverify.analysis.response import Response, entries_where, entry_names
from emverify.analysis.touchstone.file_sweep import FileSweep
from emverify.geometry.arrays import BoolArray

ROUNDING = 1e-13  # relative; closer frequencies are one. A narrow sweep may step by 1 Hz in 10 GHz.


@dataclass
class Remarks:
    """Messages for the user. A note says what was done, and a warning says what is probably a mistake."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def tidy(sweep: FileSweep, uncertainty: float, z0: float | None, remarks: Remarks) -> Response:
    """The sweep as a response, renormalised to `z0` if that is given. What was changed is added to `remarks`."""
    name, notes, warnings = sweep.file_name, remarks.notes, remarks.warnings
    notes += sweep.notes
    warnings += sweep.warnings
    if dense := sweep.dense:
        sweep = replace(sweep, frequency=dense.frequency, s=dense.s)
    order = np.argsort(sweep.frequency, kind="stable")
    if (np.diff(sweep.frequency) < 0).any():
        notes.append(f"{name}: its frequencies do not rise, so they were sorted.")
    frequency, s = sweep.frequency[order], sweep.s[order]
    fillers, slack = find_fillers(frequency, s, sweep.origin)
    if fillers.any():
        advice = " If they are true, add the comment '! Zeros are exact'." * (sweep.origin == "unstated")
        notes.append(
            f"{name}: in its {entry_names(entries_where(fillers))}, an exact zero or a constant is taken for "
            f"a filler where nothing was measured.{advice}"
        )
    if sweep.origin == "unstated" and (doubted := entries_where(doubtful_constants(s) & ~fillers)):
        warnings.append(
            f"{name}: {entry_names(doubted)} never change{'s' * (len(doubted) == 1)} with frequency, though other "
            "entries do. If that is a filler and no measurement, write nan in its place."
        )
    bound = slack + uncertainty + (dense.bound[order] if dense else 0)
    response = Response(frequency, s, bound, sweep.z0, sweep.phaseless).without(fillers)
    if z0 is not None and sweep.impedance is not None:
        old = np.broadcast_to(sweep.impedance, s.shape[:2])[order]
        response = renormalise(response, old, z0, sweep.waves)
    is_repeat = np.diff(frequency, prepend=-np.inf) <= ROUNDING * frequency
    if not is_repeat.any():
        return response
    first = frequency[is_repeat][0]
    notes.append(
        f"{name}: it repeats {describe_span(first)}{' and more' if is_repeat.sum() > 1 else ''}. "
        "The first value is used, and the bar is widened to hold the others."
    )
    return _once_each(response, is_repeat)


def _once_each(response: Response, is_repeat: BoolArray) -> Response:
    """At each frequency the first known value, with a bound that holds its repeats."""
    count, starts, group = len(is_repeat), np.flatnonzero(~is_repeat), np.cumsum(~is_repeat) - 1
    chosen = np.minimum.reduceat(np.where(response.known, np.arange(count)[:, None, None], count), starts)
    s = np.take_along_axis(response.s, chosen.clip(max=count - 1), axis=0)
    bound = np.fmax.reduceat(np.abs(response.s - s[group]) + response.bound, starts)
    return replace(response, frequency=response.frequency[starts], s=s, bound=bound).without(chosen == count)
