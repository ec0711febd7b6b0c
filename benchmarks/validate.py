"""The validation table: every case of configs/validation/ against its known answer, with each solver.

    .venv/bin/python benchmarks/validate.py [STUDY...]

It writes results/published/validation.md, and exits 1 if a row's true error is outside its bound.
"""

import statistics
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

from truth import errors, truth_of

from emverify.solvers.registry import SOLVERS
from emverify.study.reading import load_study
from emverify.workflow.session import Session
from emverify.workflow.threads import use_one_blas_thread

CHECKOUT = Path(__file__).parents[1]
TABLE = CHECKOUT / "results" / "published" / "validation.md"
ACCURACIES = (0.02, 0.005, 0.002)
STRONG = 2  # a reference tests a bar that is everywhere this many times its own error
CLEAR = 3  # a true error stands clear of the reference's own at this many times it


@dataclass(frozen=True)
class Row:
    case: str
    source: str
    solver: str
    accuracy: float
    level: int
    error: float
    bound: float
    own_error: float
    is_strong: bool
    holds: bool  # in every entry and at every frequency; with a weak reference, its own error is allowed for
    reached: bool
    impedance_error: float | None
    seconds: float
    response: object
    is_disputed: bool = False  # the reference misses both solvers, which agree with each other

    @property
    def finding(self):
        if self.is_disputed:
            return "reference disputed"
        return "**no**" if not self.holds else "yes" if self.is_strong else "not tested"

    def __str__(self):
        impedance = "" if self.impedance_error is None else f"{100 * self.impedance_error:.2f} %"
        cells = [
            self.case,
            self.source,
            self.solver,
            self.accuracy,
            self.level,
            f"{self.error:.5f}",
            f"{self.bound:.5f}",
        ]
        cells += [f"{self.bound / self.error:.1f}", self.own_error or "", self.finding]
        cells += ["yes" if self.reached else "**no**", impedance, f"{self.seconds:.1f}"]
        return f"| {' | '.join(map(str, cells))} |"


def accuracies(study, truth):
    """Those that the reference is good enough to show, and the study's own."""
    wanted = [each for each in ACCURACIES if each >= 2 * truth.error]
    return sorted({*wanted, study.accuracy}, reverse=True)


def rows_of(study, case, solver, session):
    """A finer accuracy climbs on from the last, so a row's time is the sum of the times so far."""
    truth, seconds = truth_of(study, case), 0.0
    for accuracy in accuracies(study, truth):
        started = time.perf_counter()
        (result,) = session.run([replace(study, cases=(case,), accuracy=accuracy, solver=solver)])[0].cases
        seconds += time.perf_counter() - started
        error, bound = errors(result.response, truth)
        is_strong = bound.min() >= STRONG * truth.error
        found = [each.value for each in result.solution.impedances]
        yield Row(
            case=study.name + ("" if case.name == "nominal" else f" {case.name}"),
            source=truth.source,
            solver=solver,
            accuracy=accuracy,
            level=result.solution.rungs[-1].level,
            error=error.max(),
            bound=bound.max(),
            own_error=truth.error,
            is_strong=is_strong,
            holds=(error <= bound + truth.error * (not is_strong)).all(),
            reached=result.verdict == "pass",
            impedance_error=max(
                (abs(z / true - 1) for z, true in zip(found, truth.impedances, strict=False)), default=None
            ),
            seconds=seconds,
            response=result.at_points,
        )


def with_disputes(by_solver):
    """One case's rows. A weak reference is disputed if it misses the two solvers by more than it claims."""
    finest = [rows[-1] for rows in by_solver]
    is_off = all(row.error > row.own_error and not row.is_strong for row in finest)
    for rows, other in zip(by_solver, reversed(finest), strict=True):
        for row in rows:
            ours, theirs = row.response, other.response
            agree = (abs(ours.s - theirs.s) <= ours.bound + theirs.bound).all()
            yield replace(row, is_disputed=bool(is_off and agree and not row.holds and not row.is_strong))


def findings(rows):
    strong, weak = ([row for row in rows if row.is_strong == wanted] for wanted in (True, False))
    clear = [row.bound / row.error for row in rows if row.error > CLEAR * row.own_error]
    impedances = {row.case: row.impedance_error for row in rows if row.source == "boundary elements"}
    return {
        "rows": len(rows),
        "the reference can test the bound": len(strong),
        "of those, it holds": sum(row.holds for row in strong),
        "the reference is too weak": len(weak),
        "of those, they agree within the bound plus its own error": sum(row.holds for row in weak),
        "or else both solvers agree with each other against it": sum(row.is_disputed for row in weak),
        "the accuracy is reached": sum(row.reached for row in rows),
        "median bound over true error, where that stands clear of the reference's own": (
            f"{statistics.median(clear):.1f}" if clear else ""
        ),
        "largest final error in Z0, Ze and Zo": f"{100 * max(impedances.values()):.2f} %"
        if impedances
        else "",
    }


def page(rows, versions):
    by_solver = [findings([row for row in rows if row.solver == solver]) for solver in SOLVERS]
    header = (
        "case | answer from | solver | accuracy | level | true error | bound | ratio | answer's own error"
    )
    lines = [
        "# Validation table",
        "",
        f"Written by `benchmarks/validate.py` with {versions}, on {len({row.case for row in rows})} cases. "
        "[docs/validation.md](../../docs/validation.md) explains it.",
        "",
        f"| | {' | '.join(SOLVERS)} |",
        "| --- " * (1 + len(SOLVERS)) + "|",
        *(f"| {name} | {' | '.join(str(each[name]) for each in by_solver)} |" for name in by_solver[0]),
        "",
        f"| {header} | holds | reached | error in Z | seconds |",
        "| --- " * 13 + "|",
    ]
    return "\n".join([*lines, *map(str, rows), ""])


def main():
    use_one_blas_thread()
    files = sys.argv[1:] or sorted((CHECKOUT / "configs" / "validation").glob("*.yaml"))
    rows = []
    with tempfile.TemporaryDirectory() as out, Session(out) as session:
        for study in map(load_study, map(Path, files)):
            for case in study.cases:
                for row in with_disputes([list(rows_of(study, case, solver, session)) for solver in SOLVERS]):
                    print(row, flush=True)
                    rows.append(row)
        text = page(rows, " and ".join(map(session.toolbox.version, SOLVERS)))
    print(text[: text.index("| case")])
    if not sys.argv[1:]:
        TABLE.write_text(text)
    sys.exit(0 if all(row.holds or row.is_disputed for row in rows) else 1)


if __name__ == "__main__":
    main()
