"""From the numbers that a file holds to those that were measured: sorted, each once, and without fillers."""

from dataclasses import replace

import numpy as np

from emverify.analysis.frequencies import SAME_FREQUENCY, describe_span
from emverify.analysis.measured.fillers import find_fillers
from emverify.analysis.measured.ports import renormalise
from emverify.analysis.response import Response, entries_where, entry_names
from emverify.analysis.touchstone.sweep import Sweep


def tidy(sweep: Sweep, uncertainty: float, z0: float | None = None) -> tuple[Response, list[str]]:
    """The sweep as a response, referred to `z0` if that is given, and notes on what was done to it."""
    name, notes = sweep.file_name, []
    order = np.argsort(sweep.frequency, kind="stable")
    if (np.diff(sweep.frequency) < 0).any():
        notes.append(f"{name}: its frequencies do not rise, so they were sorted.")
    frequency, s = sweep.frequency[order], sweep.s[order]
    fillers, slack = find_fillers(frequency, s, sweep.origin)
    if fillers.any():
        notes.append(
            f"{name}: in its {entry_names(entries_where(fillers))}, an exact zero or a constant is taken for "
            "a filler where nothing was measured."
        )
    response = Response(frequency, s, slack + uncertainty, sweep.z0, sweep.phaseless).without(fillers)
    if z0 is not None and sweep.impedance is not None:
        old = np.broadcast_to(sweep.impedance, s.shape[:2])[order]
        response = renormalise(response, old, z0, sweep.waves)
    is_repeat = np.diff(frequency, prepend=-np.inf) <= SAME_FREQUENCY * frequency
    if not is_repeat.any():
        return response, notes
    first = frequency[is_repeat][0]
    notes.append(
        f"{name}: it repeats {describe_span(first, first)}{' and more' if is_repeat.sum() > 1 else ''}. "
        "The first value is used, and the bar is widened to hold the others."
    )
    starts, group = np.flatnonzero(~is_repeat), np.cumsum(~is_repeat) - 1
    index = np.where(response.known, np.arange(len(s))[:, None, None], len(s))
    chosen = np.minimum.reduceat(index, starts)
    s = np.take_along_axis(response.s, chosen.clip(max=len(s) - 1), axis=0)
    bound = np.fmax.reduceat(np.abs(response.s - s[group]) + response.bound, starts)
    return replace(response, frequency=frequency[starts], s=s, bound=bound).without(
        chosen == len(order)
    ), notes
