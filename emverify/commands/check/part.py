"""The one network that a part's files describe, with all that they leave unknown marked so."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from emverify.analysis.frequencies import describe_span, locate, merge
from emverify.analysis.limits.verdict import span
from emverify.analysis.measured.assembly import Subnetwork, assemble, joint_frequencies
from emverify.analysis.measured.interpolation import (
    gaps,
    interpolate_solved,
    near_points,
    neighbours,
    open_gaps,
)
from emverify.analysis.measured.tidying import Remarks, tidy
from emverify.analysis.response import Response, describe_ohms
from emverify.analysis.touchstone import FileSweep
from emverify.analysis.touchstone.impedances import SAME_IMPEDANCE
from emverify.commands.check.placement import Ports, place
from emverify.errors import InputError
from emverify.geometry.arrays import FloatArray, IntArray
from emverify.geometry.model import Model
from emverify.solvers.sampling import within
from emverify.study import Study
from emverify.verification.judge import reference_impedances

MOST_VALUES = 10_000_000  # entries of S, over all frequencies and cases
# Frequency steps, as fractions of the frequency. A band that lies wholly inside a wide step has no data, and a
# limit inside a doubtful step gets a warning.
WIDE_STEP, DOUBTFUL_STEP = 0.25, 0.1


@dataclass(frozen=True)
class MeasuredPart:
    name: str  # for messages
    response: Response  # in the files' own impedances, before the study's `ports` renumbers it
    difference: FloatArray  # between repeated measurements of each value; NaN where there is no repeat
    held: FloatArray  # the frequencies that the files have
    listed: FloatArray  # the frequencies in the files' data lines, without those only in emverify's comments
    pieces: tuple[Subnetwork, ...]
    remarks: Remarks
    doubts: tuple[str, ...]  # why no verdict can rest on the files, if emverify wrote them
    with_error_bar: int  # how many of the pieces came with an error bar
    is_solved: bool  # all the pieces are emverify's own solutions, at frequencies that resolve S


def measured_part(files: Mapping[Path, Sequence[FileSweep]], study: Study) -> MeasuredPart:
    remarks = Remarks()
    placed, count = place({file: sweeps[0] for file, sweeps in files.items()}, study, remarks)
    # Sorted, so that the order of the arguments does not choose among repeated measurements.
    order = sorted(files, key=lambda file: (sorted(placed[file]), file.name))
    sweeps = [
        (_as_modes(sweep, placed[file], study), placed[file]) for file in order for sweep in files[file]
    ]
    name = order[0].name if len(order) == 1 else f"the set of {len(order)} files"
    _require_room(name, max(len(sweep.frequency) for sweep, _ in sweeps), count, study)
    z0 = _common_impedance(sweeps, study)
    spans = _spans(study)
    pieces, held, listed, doubts = [], np.zeros(0), np.zeros(0), []
    for sweep, ports in sweeps:
        response = _tidied(sweep, study, z0, remarks)
        if sweep.caveats:
            doubts += [f"{sweep.file_name} settles nothing. {each}" for each in sweep.caveats.doubts]
            remarks.warnings += [f"{sweep.file_name}: {each}" for each in sweep.caveats.warnings]
        own = response.frequency
        is_listed = locate(np.sort(sweep.frequency), own)[1]
        listed = merge(listed, own[is_listed])
        held = merge(held, own[is_listed | response.known.any(axis=(1, 2))])
        if not sweep.dense:  # emverify's own steps are uneven by design, and its gaps are marked already
            below = _unmeasured_steps(sweep.file_name, own, spans, remarks)
            _remark_on_gaps(sweep.file_name, own, below, study, remarks)
            response = open_gaps(response, below)
        pieces.append(Subnetwork(sweep.file_name, ports, response))
    _warn_of_copies(pieces, remarks)
    frequency = joint_frequencies(pieces)
    solved = [bool(sweep.dense and sweep.caveats and sweep.caveats.mode != "check") for sweep, _ in sweeps]
    if len(pieces) > 1:
        pieces = [
            replace(piece, response=interpolate_solved(piece.response, frequency)) if is_solved else piece
            for piece, is_solved in zip(pieces, solved, strict=True)
        ]
    frequency = merge(frequency, _just_outside(frequency, study, spans, remarks))
    _require_room(name, len(frequency), count, study)
    with_error_bar = sum(bool(sweep.dense and sweep.dense.largest_bound) for sweep, _ in sweeps)
    whole = assemble(pieces, count, frequency)
    return MeasuredPart(
        name, *whole, held, listed, tuple(pieces), remarks, tuple(doubts), with_error_bar, all(solved)
    )


def _require_room(name: str, points: int, ports: int, study: Study) -> None:
    if points * ports**2 * len(study.cases) <= MOST_VALUES:
        return
    if len(study.cases) == 1:
        raise InputError(
            f"{name}: {points:,} frequencies of {ports} ports are more than {MOST_VALUES:,} entries of S. "
            "Export fewer frequencies, and the same ones in each file."
        )
    raise InputError(
        f"{name}: it is too large to hold against {len(study.cases)} cases. "
        "Remove the sweep, and give the measured part's own values."
    )


def _as_modes(sweep: FileSweep, ports: Ports, study: Study) -> FileSweep:
    """A waveguide device's file holds modes, whatever impedance it names."""
    case = study.cases[0]
    if case.model and not reference_impedances(case):
        _require_own_impedances(sweep, ports, case.model, study)
        sweep = replace(sweep, impedance=None, is_impedance_hidden=False)
    if study.z0 is not None and sweep.impedance is None:
        raise InputError(
            f"{study.file_name}: z0 is given, but the ports of {sweep.file_name} are waveguide modes, "
            "which are never renormalised. Remove z0."
        )
    return sweep


def _require_own_impedances(sweep: FileSweep, ports: Ports, model: Model, study: Study) -> None:
    """A part with both modes and lines is not renormalised, so the file must already refer to its lines' z0."""
    own = dict(zip(study.ports or range(1, len(model.ports) + 1), model.ports, strict=False))
    for number, ohms in zip(ports, sweep.z0 or (), strict=False):
        z0 = own[number].reference_impedance if number in own else None
        if z0 and not np.isclose(ohms, z0, rtol=1e-6):
            raise InputError(
                f"{sweep.file_name}: port {number} refers to {ohms:g} ohm, but the part's to {z0:g} ohm. Its "
                f"other ports are modes, so nothing is renormalised. Give that port `z0: {ohms:g} ohm`."
            )


def _wanted_impedance(study: Study) -> float | None:
    return study.z0 or (reference_impedances(study.cases[0]) or (None,))[0]


def _common_impedance(sweeps: Sequence[tuple[FileSweep, Ports]], study: Study) -> float | None:
    """The impedance to which all the sweeps must be referred before they can be joined, if they differ."""
    first: dict[int, tuple[float, str]] = {}
    for sweep, ports in sweeps:
        for port, ohms in zip(ports, sweep.z0 or (), strict=False):
            earlier, name = first.setdefault(port, (ohms, sweep.file_name))
            if not np.isclose(earlier, ohms, rtol=1e-6):
                if wanted := _wanted_impedance(study):
                    return wanted
                raise InputError(
                    f"{sweep.file_name}: port {port} refers to {ohms:g} ohm here, but to {earlier:g} ohm in {name}. "
                    "Give the study a z0, to which both are then renormalised."
                )
    return None


def _tidied(sweep: FileSweep, study: Study, common: float | None, remarks: Remarks) -> Response:
    """The sweep as a `Response`, renormalised if its impedances are complex, vary, or differ between files."""
    name, wanted, z0 = sweep.file_name, _wanted_impedance(study), common
    own = describe_ohms(sweep.z0) if sweep.z0 else "impedances that are complex or change with frequency"
    if sweep.impedance is not None and (sweep.z0 is None or (sweep.impedance != sweep.z0).any()):
        z0 = wanted
    if z0 and sweep.impedance is not None and (sweep.impedance != z0).any():
        remarks.notes.append(f"The values of {name} are renormalised from {own} to {z0:g} ohm.")
    else:
        z0 = None
    if sweep.is_impedance_hidden and wanted:
        remarks.notes.append(f"{name}: its comments, not its option line, say that it refers to {own}.")
    elif sweep.is_impedance_hidden or (sweep.impedance is not None and sweep.z0 is None and not wanted):
        remarks.warnings.append(
            f"{name}: by its comments the values refer to {own}, and they are judged so. "
            "To judge the part in a 50 ohm system, give the study `z0: 50 ohm`."
        )
    elif not wanted and sweep.z0 and not np.allclose(sweep.z0, 50, rtol=SAME_IMPEDANCE):
        remarks.notes.append(
            f"The values of {name} refer to {own}, and are judged so: the study gives no z0."
        )
    try:
        return tidy(sweep, study.measurement_uncertainty or 0.0, z0, remarks)
    except np.linalg.LinAlgError:
        raise InputError(f"{name}: it has no S-matrix at {z0:g} ohm. Check the file and z0.") from None


def _spans(study: Study) -> list[tuple[float, float]]:
    limits = {limit for case in study.cases for limit in case.limits + case.published + case.deferred}
    return sorted({ends for limit in limits if (ends := span(limit, study.band))})


def _unmeasured_steps(
    name: str, frequency: FloatArray, spans: Sequence[tuple[float, float]], remarks: Remarks
) -> IntArray:
    """The index of the point below each gap, and below each wide step that holds the whole of a limit's band."""
    found, doubted = set(gaps(frequency).tolist()), set()
    for start, stop in spans:
        ends = np.array([start, stop])
        is_empty = not within(frequency, start, stop).any() and not near_points(frequency, ends)[1].any()
        below, above = (int(each[0]) for each in neighbours(frequency, ends))
        step = frequency[above] - frequency[below] if is_empty else 0
        if start < stop and step > WIDE_STEP * start:
            found.add(below)
        elif step > DOUBTFUL_STEP * start:
            doubted.add(below)
    remarks.warnings += [
        f"{name} has no point from {describe_span(frequency[below], frequency[below + 1])}, so a limit in "
        "between rests on interpolation alone. Measure at the limit's own frequency."
        for below in sorted(doubted - found)[:3]
    ]
    return np.array(sorted(found), dtype=np.intp)


def _remark_on_gaps(
    name: str, frequency: FloatArray, below: IntArray, study: Study, remarks: Remarks
) -> None:
    ends = [(frequency[index], frequency[index + 1]) for index in below]
    spans = [span(limit, study.band) for limit in study.limits]
    ends = [
        (start, stop)
        for start, stop in ends
        if any(each is None or (each[0] < stop and each[1] > start) for each in spans)
    ]
    if not ends:
        return
    more = f" and {len(ends) - 3} more" if ends[3:] else ""
    text = f"{name} has no point from {', '.join(describe_span(*each) for each in ends[:3])}{more}."
    if None in spans:
        remarks.warnings.append(
            f"{text} A limit with no band is not judged there: give it the band that is meant."
        )
    else:
        remarks.notes.append(f"{text} Nothing is interpolated across such a gap.")


def _just_outside(
    frequency: FloatArray, study: Study, spans: Sequence[tuple[float, float]], remarks: Remarks
) -> FloatArray:
    """The ends of the study's bands that the sweep only just misses, for which its nearest points will serve."""
    band = (study.band.start, study.band.stop) if study.band else ()
    ends = np.unique([*band, *(end for each in spans for end in each)])
    nearest, is_near = near_points(frequency, ends)
    is_missed = is_near & ~locate(frequency, ends)[1] & ((ends < frequency[0]) | (ends > frequency[-1]))
    for end, point in zip(ends[is_missed], frequency[nearest[is_missed]], strict=True):
        remarks.notes.append(
            f"The sweep ends {abs(end - point):.6g} Hz short of {describe_span(end)}. "
            "Its nearest point stands for that frequency."
        )
    return np.asarray(ends[is_missed])


def _warn_of_copies(pieces: Sequence[Subnetwork], remarks: Remarks) -> None:
    for first, second in combinations(pieces, 2):
        one, other = first.response.s, second.response.s
        is_same = one.shape == other.shape and np.array_equal(one[0], other[0], equal_nan=True)
        if is_same and set(first.ports) != set(second.ports) and np.array_equal(one, other, equal_nan=True):
            remarks.warnings.append(
                f"{first.file_name} and {second.file_name} hold the very same values, for different ports. "
                "Check that one is not a copy of the other."
            )
            return
