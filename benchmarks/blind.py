"""The blind test of the error bar: random parts that nobody has looked at, against their exact S.

    .venv/bin/python benchmarks/blind.py SOLVER FIRST_SEED [COUNT]

With the count left out it runs 200 parts, and writes results/published/blind_SOLVER.md.
It exits 1 if a bar does not hold. A seed is blind only once: after a change to the method, take new ones.
"""

import os
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path

from emverify.workflow.threads import use_one_blas_thread

use_one_blas_thread()

import random_parts  # noqa: E402
from blind_part import errors_and_bars, solving  # noqa: E402

from emverify import parse_study  # noqa: E402

PUBLISHED = Path(__file__).parents[1] / "results" / "published"
COUNT, AT_ONCE = 200, 20
ACCURACY, BUDGET = 0.01, 2e10


@dataclass(frozen=True)
class Row:
    seed: int
    verdict: str
    error: float
    bar: float
    worst_share: float  # of the bar that the error takes, over all entries and frequencies
    own_error: float

    def __str__(self):
        figures = f"{self.error:.5f} | {self.bar:.5f} | {self.worst_share:.2f}"
        return f"| {self.seed} | {random_parts.draw(self.seed).description} | {self.verdict} | {figures} |"


def study_of(seed, solver="auto"):
    os.environ["EMVERIFY_DEVICES"] = random_parts.__file__
    text = random_parts.draw(seed).study_text(ACCURACY)
    return parse_study(f"{text}limits: none\nbudget: {BUDGET:g}\nsolver: {solver}\n", f"{seed}.yaml")


def row_of(seed, case):
    if case.response is None:
        sys.exit(f"Seed {seed} is broken: {' '.join(case.notes)}")
    errors, bars, own_error = errors_and_bars(case, random_parts.draw(seed).exact)
    return Row(seed, case.verdict, errors.max(), bars.max(), (errors / bars).max(), own_error)


def summary(rows, versions):
    reached = [row for row in rows if row.verdict == "pass"]
    ratios, reached_ratios = ([row.bar / row.error for row in each] for each in (rows, reached))
    return [
        "# Blind test",
        "",
        f"Written by `benchmarks/blind.py` with {versions}, on seeds {rows[0].seed} to {rows[-1].seed}, with an "
        f"accuracy of {ACCURACY} and a budget of {BUDGET:g}. "
        "[docs/validation.md](../../docs/validation.md) explains it.",
        "",
        f"- The truth is inside the bar, in every entry and at every frequency, on "
        f"{sum(row.worst_share <= 1 for row in rows)} of {len(rows)} parts. "
        f"It takes at most {max(row.worst_share for row in rows):.2f} of the bar.",
        f"- The median bar is {statistics.median(ratios):.1f} times the error.",
        f"- {len(reached)} parts reach the accuracy, with a median of {statistics.median(reached_ratios):.1f}. "
        "The others are inconclusive.",
        f"- The exact solver's own error is at most {max(row.own_error for row in rows):.0e}.",
        "",
    ]


def main():
    solver, (first, count) = sys.argv[1], (*map(int, sys.argv[2:]), COUNT)[:2]
    rows = []
    for start in range(first, first + count, AT_ONCE):
        seeds = range(start, min(start + AT_ONCE, first + count))
        with solving() as (solve, toolbox):
            results = solve([study_of(seed, solver) for seed in seeds])
        for seed, result in zip(seeds, results, strict=True):
            rows.append(row_of(seed, result.cases[0]))
            print(rows[-1], flush=True)
    lines = summary(rows, toolbox.version(solver))
    print("\n".join(lines))
    if not sys.argv[3:]:
        header = ["| seed | part | verdict | error | bar | most of the bar taken |", "| --- " * 6 + "|"]
        (PUBLISHED / f"blind_{solver}.md").write_text("\n".join([*lines, *header, *map(str, rows), ""]))
    sys.exit(any(row.worst_share > 1 for row in rows))


if __name__ == "__main__":
    main()
