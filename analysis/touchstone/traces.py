"""Single entries of S against frequency, as tables and CITI files list them, gathered into matrices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emverify.analysis.response import UNKNOWN, Entry
from emverify.analysis.touchstone.comments import apply_comments
from emverify.analysis.touchstone.file_sweep import FileSweep
from emverify.analysis.touchstone.impedances import (
    USUAL_IMPEDANCE,
    apply_impedance_comments,
    stated_impedance,
)
from emverify.analysis.touchstone.lines import FileLine, require_room
from emverify.geometry.arrays import ComplexArray, FloatArray

MOST_SWEEPS = 64  # in one file


@dataclass(frozen=True)
class Trace:
    place: FileLine
    entry: Entry
    frequency: FloatArray
    values: ComplexArray
    has_phase: bool = True


def sweeps_of(
    traces: Sequence[Trace],
    header: Sequence[FileLine],
    impedances: dict[int, ComplexArray] | None = None,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> list[FileSweep]:
    """One sweep for each list of frequencies, and another wherever an entry comes again."""
    groups: list[dict[Entry, Trace]] = []
    for trace in sorted(traces, key=lambda each: not each.has_phase):
        alike = [each for each in groups if np.array_equal(_frequency(each), trace.frequency)]
        if not trace.has_phase and any(each[trace.entry].has_phase for each in alike if trace.entry in each):
            continue  # the same trace again, but without its phase
        group = next((each for each in alike if trace.entry not in each), None)
        if group is None:
            groups.append(group := {})
        group[trace.entry] = trace
        if len(groups) > MOST_SWEEPS:
            raise trace.place.error(f"the file has more than {MOST_SWEEPS} sweeps. Export one.")
    ports = max(max(trace.entry) for trace in traces)
    require_room(traces[-1].place, sum(len(_frequency(group)) for group in groups), ports)
    stated = stated_impedance(header)
    sweeps = []
    for group in groups:
        frequency = _frequency(group)
        s = np.full((len(frequency), ports, ports), UNKNOWN)
        for (to, source), trace in group.items():
            s[:, to - 1, source - 1] = trace.values
        impedance = np.full(s.shape[:2], stated[1] if stated else USUAL_IMPEDANCE, dtype=complex)
        for port, values in (impedances or {}).items():
            if 1 <= port <= ports and len(values) == len(s):
                impedance[:, port - 1] = values
        sweep = FileSweep(
            traces[0].place.file_name,
            frequency,
            s,
            impedance,
            waves="power",  # only ADS writes complex impedances into these formats, and it uses power waves
            names_entries=True,
            phaseless=tuple(entry for entry, trace in group.items() if not trace.has_phase),
            notes=tuple(notes),
            warnings=tuple(warnings),
        )
        sweeps.append(apply_comments(apply_impedance_comments(sweep, header, ()), header))
    return sweeps


def _frequency(group: dict[Entry, Trace]) -> FloatArray:
    return next(iter(group.values())).frequency
