"""The short account of a command's results: the worst limits, why a case did not pass, and the report."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from emverify.geometry.errors import in_prose
from emverify.report.overview import RANK, rows, tally, unjudged
from emverify.report.power import describe_hot_spot
from emverify.report.wording import (
    FINDINGS,
    NO_BOUND,
    describe_bound,
    describe_known_margin,
    describe_limit,
    describe_value,
)
from emverify.result import CaseResult, StudyResult, folder_name
from emverify.study.words import counted
from emverify.terminal.table import show, show_table
from emverify.terminal.warnings import listed

MOST_ROWS = 12
MOST_NOTES = 8


def show_results(results: Sequence[StudyResult], out: Path) -> None:
    for result in results:
        show()
        show(_headline(result))
        _show_limits(result)
        for line in (
            *listed(result.warnings),
            *_published(result),
            *_yields(result),
            *_hottest(result),
            *_notes(result),
        ):
            show(f"  {line}")
        show(f"  Report: {out / folder_name(result.study, result.mode) / 'report.html'}")
    if len(results) > 1:
        show()
        show(f"All studies: {out / 'index.html'}")


def _headline(result: StudyResult) -> str:
    verdicts = [case.verdict for case in result.cases]
    facts = [counted(len(result.cases), "case")]
    if len(set(verdicts)) > 1:
        facts.append(tally(verdicts))
    if bound := max(case.uncertainty or 0 for case in result.cases):
        facts.append(f"S within {describe_bound(bound)}" if bound < NO_BOUND else "error in S unknown")
    if left := unjudged(result):
        facts.append(f"{in_prose(left)} not judged")
    elif not any(case.case.limits + case.case.deferred + case.case.powered for case in result.cases):
        facts.append("no limits: nothing was checked")
    if result.warnings:
        facts.append(counted(len(result.warnings), "warning"))
    return f"{result.name}: {result.verdict.upper()} ({', '.join(facts)})"


def _show_limits(result: StudyResult) -> None:
    """The report's rows: every case's limits if they are few; otherwise each limit in its worst case."""
    every = [(row, row.check) for row in rows(result) if row.check]
    abridged = len(every) > MOST_ROWS and len(result.cases) > 1
    if abridged:
        worst = {row.limit: row for row, _ in reversed(every)}
        every = [(row, check) for row, check in every if row is worst[row.limit]]
    header = ["verdict", "limit", "value", "margin", "worst case" if abridged else "case"]
    lines = [
        [
            row.verdict.upper(),
            describe_limit(row.limit),
            describe_value(check),
            describe_known_margin(check),
            row.case.name,
        ]
        for row, check in every
    ]
    columns = slice(None if len(result.cases) > 1 else -1)
    if lines:
        show_table(header[columns], [line[columns] for line in lines])


def _published(result: StudyResult) -> Iterator[str]:
    counts = Counter(
        "fitted" if check.limit.fitted else FINDINGS[check.verdict]
        for case in result.cases
        for check in case.checks
        if check.kind == "published"
    )
    if counts:
        yield "Published figures: " + ", ".join(f"{count} {word}" for word, count in counts.most_common())


def _yields(result: StudyResult) -> Iterator[str]:
    spreads = [(case, case.spread) for case in result.cases if case.spread]
    if spreads:
        case, spread = min(spreads, key=lambda pair: pair[1].yield_fraction)
        low, high = (
            math.floor(1e3 * spread.yield_bounds[0]) / 1e3,
            math.ceil(1e3 * spread.yield_bounds[1]) / 1e3,
        )
        where = f" in the worst case, {case.name}" if len(spreads) > 1 else ""
        yield f"Yield: {spread.yield_fraction:.1%} ({low:.1%} to {high:.1%}){where}"
        yield from spread.notes


def _hottest(result: StudyResult) -> Iterator[str]:
    if spots := [(case.hot_spot, case.name) for case in result.cases if case.hot_spot]:
        spot, name = max(spots, key=lambda pair: (bool(pair[0].edge), pair[0].field))
        yield f"{name}: " * (len(result.cases) > 1) + describe_hot_spot(spot)


def _remarks(case: CaseResult, result: StudyResult) -> Iterator[str]:
    if result.mode == "run":
        yield from (f"Unhealthy, {each.name}: {each.detail}" for each in case.health if not each.holds)
    yield from (f"Broken: {note}" if case.verdict == "broken" else note for note in case.notes)


def _notes(result: StudyResult) -> Iterator[str]:
    """Each remark once, those of the worst cases first."""
    cases_of = defaultdict(list)
    for case in sorted(result.cases, key=lambda case: RANK[case.verdict]):
        for remark in _remarks(case, result):
            cases_of[remark].append(case.name)
    for remark, names in list(cases_of.items())[:MOST_NOTES]:
        others = f" and {len(names) - 1} more" if len(names) > 1 else ""
        yield remark if len(names) == len(result.cases) else f"{names[0]}{others}: {remark}"
    if len(cases_of) > MOST_NOTES:
        yield f"The report has {counted(len(cases_of) - MOST_NOTES, 'more note')}."
