"""What the first screen says: the limits worst first, and the verdict in a sentence."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.outcome import Check, Verdict
from emverify.analysis.limits.verdict import EXIT_STATUS
from emverify.report.wording import known_margin
from emverify.result import STRICT_NOTE, CaseResult, StudyResult

ROWS_ON_FIRST_SCREEN = 10
RANK = {verdict: rank for rank, verdict in enumerate(EXIT_STATUS)}


@dataclass(frozen=True)
class Row:
    """A limit or a published figure in one case. A broken case has no check."""

    index: int
    case: CaseResult
    limit: Limit
    check: Check | None
    is_healthy: bool  # whether the health checks allow any conclusion
    tally: str = ""  # in a row that stands for several cases, how they all came out
    has_broken: bool = False  # whether one of the cases that the row stands for is broken

    @property
    def verdict(self) -> Verdict:
        if self.check is None or self.has_broken:
            return "broken"
        return self.check.verdict if self.is_healthy else "inconclusive"

    @property
    def rank(self) -> tuple[int, float]:
        margin = known_margin(self.check) if self.check else math.nan
        return RANK[self.verdict], -math.inf if math.isnan(margin) else margin


def rows(result: StudyResult, kind: str = "limit", only: int | None = None) -> list[Row]:
    """The limits or published figures of every case, or `only` one, by verdict and then by margin."""
    found = []
    for index in range(len(result.cases)) if only is None else (only,):
        case = result.cases[index]
        is_healthy = result.mode != "run" or all(each.holds for each in case.health)
        found += [
            Row(index, case, check.limit, check, is_healthy) for check in case.checks if check.kind == kind
        ]
        if case.response is None:
            limits = case.case.limits if kind == "limit" else case.case.published
            found += [Row(index, case, limit, None, False) for limit in limits]
    return sorted(found, key=lambda row: row.rank)


def condensed(every: list[Row], words: dict[str, str] | None = None) -> list[Row]:
    """All the rows if they fit on a screen, or else one for each limit: its worst case that has a value."""
    if len(every) <= ROWS_ON_FIRST_SCREEN:
        return every
    groups: dict[Limit, list[Row]] = {}
    for row in every:
        groups.setdefault(row.limit, []).append(row)
    worst = [
        replace(
            next((row for row in group if row.check), group[0]),
            tally=tally((row.verdict for row in group), words) if len(group) > 1 else "",
            has_broken=group[0].check is None,
        )
        for group in groups.values()
    ]
    return sorted(worst, key=lambda row: row.rank)


def tally(verdicts: Iterable[Verdict], words: dict[str, str] | None = None) -> str:
    """Counts, worst first, such as "2 fail, 18 pass"; `words` renames the verdicts."""
    counts = Counter(verdicts)
    return ", ".join(f"{counts[each]} {(words or {}).get(each, each)}" for each in RANK if counts[each])


def worst_rows(every: list[Row]) -> dict[int, Row]:
    """Each case's worst row, by the case's index."""
    return {row.index: row for row in reversed(every)}


def worst_cases(result: StudyResult, every: list[Row]) -> list[int]:
    """The indices of the cases, worst first."""
    place = {row.index: place for place, row in reversed(list(enumerate(every)))}
    return sorted(
        range(len(result.cases)), key=lambda i: (RANK[result.cases[i].verdict], place.get(i, len(every)))
    )


def headline(result: StudyResult, every: list[Row]) -> str:
    """A sentence that gives the reason for the verdict."""
    count = len(result.cases)

    def among(verdict: Verdict) -> str:
        return (
            f" in {sum(case.verdict == verdict for case in result.cases)} of {count} cases"
            if count > 1
            else ""
        )

    def limits(verdict: Verdict) -> str:
        number = len({row.limit for row in every if row.verdict == verdict})
        total = len({row.limit for row in every})
        return (
            "The limit is" if total == 1 else f"{number} of {total} limits {'is' if number == 1 else 'are'}"
        )

    if result.verdict == "broken":
        return f"The solver gave no usable result{among('broken')}. Nothing can be signed off until it does."
    if result.verdict == "fail":
        return f"{limits('fail')} not met{among('fail')}."
    if result.verdict == "inconclusive":
        if all(case.verdict == "pass" or STRICT_NOTE in case.notes for case in result.cases):
            met = "Every limit is met" if every else "The study sets no limits"
            return f"{met}, but with --strict a pass with a warning is inconclusive."
        unhealthy = dict.fromkeys(
            each.name for case in result.cases for each in case.health if not each.holds
        )
        if unhealthy and result.mode == "run":
            names = ", ".join(unhealthy)
            return f"Nothing is proven{among('inconclusive')}. Health checks that do not hold: {names}."
        if not any(row.verdict == "inconclusive" for row in every):
            return "Nothing is proven. The notes say why."
        undecided = [row.limit for row in every if row.verdict == "inconclusive"]
        is_sharp = any(case.hot_spot and case.hot_spot.edge for case in result.cases)
        why = {
            "run": "a sharp edge has no finite peak field"
            if is_sharp and all(limit.quantity == "peak_field" for limit in undecided)
            else "the error bar reaches both sides",
            "model": "the closed form cannot decide",
            "check": "the measurement and the simulation cannot decide"
            if any(limit.needs_measurement for limit in undecided)
            else "the measured values cannot decide",
        }[result.mode]
        return f"{limits('inconclusive')} undecided{among('inconclusive')}: {why}."
    everywhere = f" in all {count} cases" if count > 1 else ""
    if left := unjudged(result):
        others = f" Every other limit is met{everywhere}{' by the closed form' * (result.mode == 'model')}."
        needs = {name: "a measurement" if name == "simulation_error" else "the fields" for name in left}
        reasons = " ".join(f"{name} is not judged: it needs {what}." for name, what in needs.items())
        return reasons + others * bool(every)
    if not every:
        sound = f" The health checks hold{everywhere}." if result.mode == "run" else ""
        return f"The study sets no limits, so nothing was held against a specification.{sound}"
    if result.mode == "model":
        return f"The closed-form model meets every limit{everywhere}. No fields were solved."
    if result.mode == "check" and not (result.study.measurement_uncertainty or result.has_stored_bar):
        return f"Every limit is met{everywhere}, with the file's values taken as exact."
    return f"Every limit is met{everywhere}, with the whole error bar inside it."


def unjudged(result: StudyResult) -> list[str]:
    """The quantities whose limits are left for another command: `check`, or `run`."""
    left: set[Limit] = set()
    for case in result.cases:
        left.update(case.case.deferred * (result.mode != "check"), case.case.powered * (result.mode != "run"))
    return list(dict.fromkeys(limit.quantity for limit in result.study.limits if limit in left))


def health_count(result: StudyResult) -> str:
    """How many health checks hold. Those that symmetry forces are no evidence, and are not counted."""
    held = [each.holds for case in result.cases for each in case.health if not (each.forced and each.holds)]
    return f"{sum(held)} of {len(held)} hold"


def shared_notes(result: StudyResult) -> list[tuple[str, list[int]]]:
    """Each distinct note with the cases that have it, those of the worst cases first."""
    notes: dict[str, list[int]] = {}
    for index, case in sorted(enumerate(result.cases), key=lambda pair: RANK[pair[1].verdict]):
        for note in notes_of(case):
            notes.setdefault(note, []).append(index)
    for index, case in enumerate(result.cases):
        if case.circuit and (reasons := case.circuit.out_of_range):
            why = "; ".join(each.removesuffix(".") for each in reasons)
            why = f": {why}" if len(result.cases) == 1 else "; the reasons stand above the plots of S"
            notes.setdefault(f"The part is outside the circuit model's range{why}.", []).append(index)
    return list(notes.items())


def notes_of(case: CaseResult) -> list[str]:
    """The case's notes, except those that the page shows beside the circuit model or in the headline."""
    elsewhere = (STRICT_NOTE, *(case.circuit.out_of_range if case.circuit else ()))
    return [note for note in case.notes if note not in elsewhere]
