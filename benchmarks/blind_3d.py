"""The blind test of the error bar in three dimensions: random parts in guide and coax, against their exact S.

    .venv/bin/python benchmarks/blind_3d.py FIRST_SEED COUNT [--family NAME ...] [--solver NAME] [--publish]

The families take the seeds in turn. Each part's row is kept in a file, so a run that was stopped carries on, and
several runs add up to one page. It exits 1 if a bar does not hold. A seed is blind only once: after a change to the
method, take new seeds and a new file.
"""

import argparse
import json
import statistics
import sys
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from itertools import groupby
from pathlib import Path

from emverify.workflow.threads import use_one_blas_thread

use_one_blas_thread()

import numpy as np  # noqa: E402
import random_coax  # noqa: E402
import random_guides  # noqa: E402
from blind_part import errors_and_bars, solving  # noqa: E402

from emverify import parse_study  # noqa: E402
from emverify.verification.choice import Refusal  # noqa: E402

RESULTS = Path(__file__).parents[1] / "results"
GROUPS = {"guides": random_guides.FAMILIES, "coax": random_coax.FAMILIES}
FAMILIES = {name: draw for group in GROUPS.values() for name, draw in group.items()}
FACTORS = ("UNCANCELLED", "CONE_FIRST_ORDER", "ROUND_LOSS_ERROR", "REFLECTION_SAFETY")


@dataclass(frozen=True)
class Row:
    """The figures are the largest over all entries and frequencies. Each share is of the bar at the same place."""

    family: str
    setting: str  # the study's `solver`
    seed: int
    solver: str  # whose result it is
    verdict: str
    error: float
    bar: float
    share: float
    own_error: float
    own_share: float
    factors: list[str]
    versions: list[str]

    @property
    def holds(self):
        return self.share <= 1

    def __str__(self):
        cells = (self.seed, self.family, self.setting, self.solver, self.verdict)
        return _line(
            *cells, f"{self.error:.2g}", f"{self.bar:.2g}", f"{self.share:.2f}", f"{self.own_error:.0e}"
        )


@lru_cache(maxsize=1)
def part_of(family, seed):
    return FAMILIES[family](np.random.default_rng(seed))


def text_of(family, seed, solver="auto"):
    return f"{part_of(family, seed).study.rstrip()}\nlimits: none\nsolver: {solver}\n"


def factors_of(case):
    """Which of the empirical factors are in this result's bar."""
    model, solution = case.case.model, case.solution
    if solution.solver == "fem":
        return ["UNCANCELLED"] * all(port.conductors for port in model.ports)
    rods = [body.solid for body in model.sequence if body.solid.kind == "rod"]
    used = {
        "CONE_FIRST_ORDER": any(len({radius for _, radius in rod.profile}) > 1 for rod in rods),
        "ROUND_LOSS_ERROR": rods and model.surface,
        "REFLECTION_SAFETY": "open" in solution.parts,
    }
    return [name for name, is_used in used.items() if is_used]


def row_of(family, setting, seed, case):
    if case.response is None:
        sys.exit(f"Seed {seed} of {family} is broken: {' '.join(case.notes)}")
    errors, bars, own_error = errors_and_bars(case, part_of(family, seed).truth)
    figures = (errors, bars, errors / bars, own_error, own_error[:, None, None] / bars)
    versions = [run.version for run in case.solution.solvers]
    largest = (float(each.max()) for each in figures)
    return Row(
        family, setting, seed, case.solution.solver, case.verdict, *largest, factors_of(case), versions
    )


def _line(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def _table(header, lines):
    return [_line(*header), _line(*["---"] * len(header)), *lines, ""]


def _figures(rows):
    ran = [row.solver for row in rows]
    return (
        len(rows),
        sum(row.holds for row in rows),
        sum(row.verdict == "pass" for row in rows),
        f"{max(row.share for row in rows):.2f}",
        f"{statistics.median(row.bar / row.error for row in rows):.1f}",
        f"{statistics.median(row.own_error for row in rows):.0e}",
        f"{max(row.own_share for row in rows):.2f}",
        ", ".join(f"{name} {ran.count(name)}" for name in sorted(set(ran))),
        ", ".join(f"`{name}`" for name in FACTORS if any(name in row.factors for row in rows)),
    )


def summary(rows):
    def kind(row):
        return row.setting, list(FAMILIES).index(row.family)

    kinds = [list(alike) for _, alike in groupby(sorted(rows, key=kind), kind)]
    header = ("family", "`solver`", "parts", "bar holds", "reach the accuracy", "worst error / bar")
    header += (
        "median bar / error",
        "median own error",
        "worst own error / bar",
        "solved by",
        "empirical factors",
    )
    lines = [_line(alike[0].family, alike[0].setting, *_figures(alike)) for alike in kinds]
    unused = [f"`{name}`" for name in FACTORS if not any(name in row.factors for row in rows)]
    return [
        "# Blind test in three dimensions",
        "",
        f"Written by `benchmarks/blind_3d.py` with {', '.join(sorted({v for row in rows for v in row.versions}))}. "
        f"Side cavities have a budget of {random_guides.NOTCH_BUDGET}, and the other settings but `solver` are the "
        "defaults. The bar holds on a part if the exact S is inside it in every "
        "entry, at every frequency of the result. The own error is that of the exact solver: the change from its "
        "last lower order. [docs/validation.md](../../docs/validation.md) explains the test.",
        "",
        *_table(header, [*lines, _line("**all**", "", *_figures(rows))]),
        *([f"No part here uses {' or '.join(unused)}.", ""] if unused else []),
    ]


def arguments():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--family", nargs="+", choices=[*GROUPS, *FAMILIES], default=list(GROUPS))
    parser.add_argument("--solver", choices=["auto", "openems", "fem"], default="auto")
    parser.add_argument(
        "--rows", type=Path, default=RESULTS / "blind_3d.jsonl", help="where the rows are kept"
    )
    parser.add_argument("--out", help="a folder in which to keep the solves")
    parser.add_argument("--cores", type=int)
    parser.add_argument("--publish", action="store_true", help="write the page, from every row in the file")
    parser.add_argument("--show", action="store_true", help="print the studies, and solve nothing")
    return parser.parse_args()


def main():
    given = arguments()
    names = [name for each in given.family for name in GROUPS.get(each, [each])]
    seeds = range(given.first, given.first + given.count)
    wanted = [(names[seed % len(names)], given.solver, seed) for seed in seeds]
    if given.show:
        print("---\n".join(text_of(family, seed, solver) for family, solver, seed in wanted))
        return
    kept = (
        [Row(**json.loads(line)) for line in given.rows.read_text().splitlines()]
        if given.rows.exists()
        else []
    )
    rows = {(row.family, row.setting, row.seed): row for row in kept}
    with solving(given.out, given.cores) as (solve, _):
        for family, solver, seed in (key for key in wanted if key not in rows):
            study = parse_study(text_of(family, seed, solver), f"{seed}.yaml")
            try:
                (result,) = solve([replace(study, name=f"{family.replace(' ', '_')}_{seed}_{solver}")])
            except Refusal as refusal:
                if solver == "auto":
                    raise
                print(f"Left out: {refusal}", flush=True)
                continue
            row = rows[family, solver, seed] = row_of(family, solver, seed, result.cases[0])
            with given.rows.open("a") as file:
                print(json.dumps(asdict(row)), file=file)
            print(row, flush=True)
    shown = [row for key, row in rows.items() if given.publish or key in wanted]
    if not shown:
        sys.exit("No part was solved.")
    print("\n".join(summary(shown)))
    if given.publish:
        header = (
            "seed",
            "family",
            "`solver`",
            "solved by",
            "verdict",
            "error",
            "bar",
            "error / bar",
            "own error",
        )
        page = [*summary(shown), *_table(header, map(str, shown))]
        (RESULTS / "published" / "blind_3d.md").write_text("\n".join(page))
    sys.exit(not all(row.holds for row in shown))


if __name__ == "__main__":
    main()
