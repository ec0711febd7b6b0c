"""The blind test of `yield_bounds`: random resonant parts, against brute force with an exact solver.

    .venv/bin/python benchmarks/blind_yield.py FIRST_SEED [COUNT]

With the count left out it runs 20 parts, and writes results/published/blind_yield.md.
It exits 1 if bounds do not hold. A seed is blind only once: after a change to the method, take new ones.
"""

import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from emverify.workflow.threads import use_one_blas_thread

use_one_blas_thread()

import resonant_parts  # noqa: E402

from emverify import parse_study  # noqa: E402
from emverify.analysis.limits.outcome import Spread  # noqa: E402
from emverify.workflow.session import Session  # noqa: E402
from emverify.workflow.studies import verify_studies  # noqa: E402

PUBLISHED = Path(__file__).parents[1] / "results" / "published"
COUNT = 20
SAMPLES = 512  # of the brute force, for two tolerances or more
STANDARD_ERRORS = 2.36  # of the brute force, for 95 % confidence from its eight repeats


@dataclass(frozen=True)
class Row:
    seed: int
    description: str
    solver: str
    spread: Spread | None
    brute: float
    standard_error: float

    @property
    def bounds(self):
        return self.spread.yield_bounds if self.spread else (0.0, 1.0)

    @property
    def outside(self):
        """How far the brute force lies outside the bounds."""
        return max(self.bounds[0] - self.brute, self.brute - self.bounds[1], 0)

    @property
    def holds(self):
        return self.outside <= STANDARD_ERRORS * self.standard_error

    def __str__(self):
        found = f"{100 * self.spread.yield_fraction:.1f}" if self.spread else "withheld"
        bounds = " to ".join(f"{100 * each:.1f}" for each in self.bounds)
        brute = f"{100 * self.brute:.1f} ± {100 * self.standard_error:.1f}"
        return f"| {self.seed} | {self.description} | {self.solver} | {found} | {bounds} | {brute} |"


def study_of(seed, part):
    return parse_study(part.study_text(f"part_{seed}", "fem" if seed % 4 else "auto"), f"{seed}.yaml")


def summary(rows, version):
    widths = [100 * (row.bounds[1] - row.bounds[0]) for row in rows]
    given = [row for row in rows if row.spread]
    misses = [100 * abs(row.spread.yield_fraction - row.brute) for row in given]
    return [
        "# Blind test of the yield",
        "",
        f"Written by `benchmarks/blind_yield.py` with {version}, on seeds {rows[0].seed} to {rows[-1].seed}, at the "
        "default accuracy. Each part has one limit, placed where its tolerances decide it. The brute force uses "
        "mode matching, and shares no code with emverify. With one tolerance it finds each change of verdict by "
        f"bisection, and with more it solves {SAMPLES} Sobol samples. "
        "All parts are uniform in one direction, and their loss is in a dielectric.",
        "",
        f"- The brute force lies inside `yield_bounds` on {sum(not row.outside for row in rows)} of {len(rows)} parts. "
        f"Allowing for its own 95 % confidence interval, it does on {sum(row.holds for row in rows)}.",
        f"- The bounds are {statistics.median(widths):.1f} percentage points wide in the median, and "
        f"{max(widths):.1f} at most.",
        f"- The yield differs from the brute force by {statistics.median(misses):.1f} points in the median, and "
        f"{max(misses):.1f} at most.",
        f"- {sum(row.spread.method == 'surface' for row in given)} yields come from a response surface, "
        f"{sum(row.spread.method == 'solves' for row in given)} from solving each sample, and "
        f"{len(rows) - len(given)} are withheld.",
        "",
    ]


def main():
    first, count = (*map(int, sys.argv[1:]), COUNT)[:2]
    parts, rows = {seed: resonant_parts.draw(seed) for seed in range(first, first + count)}, []
    with tempfile.TemporaryDirectory() as out, Session(out, cores=1) as session:
        studies = [study_of(*each) for each in parts.items()]
        results = verify_studies(studies, session.toolbox, session.cache, session.solve)
    for (seed, part), result in zip(parts.items(), results, strict=True):
        brute = part.brute_force(SAMPLES)
        rows.append(Row(seed, part.description, result.study.solver, result.cases[0].spread, *brute))
        print(rows[-1], flush=True)
    lines = summary(rows, session.toolbox.version("fem"))
    print("\n".join(lines))
    if not sys.argv[2:]:
        header = [
            "| seed | part; tolerances | `solver` | yield, % | bounds, % | brute force ± standard error, % |",
            "| --- " * 6 + "|",
        ]
        (PUBLISHED / "blind_yield.md").write_text("\n".join([*lines, *header, *map(str, rows), ""]))
    sys.exit(not all(row.holds for row in rows))


if __name__ == "__main__":
    main()
