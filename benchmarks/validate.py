"""The validation table: every case of configs/validation/ against its known answer, at three accuracies.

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

    @property
    def finding(self):
        return "**no**" if not self.holds else "yes" if self.is_strong else "not tested"

    def __str__(self):
        impedance = "" if self.impedance_error is None else f"{100 * self.impedance_error:.2f} %"
        cells = [self.case, self.source, self.accuracy, self.level, f"{self.error:.5f}", f"{self.bound:.5f}"]
        cells += [f"{self.bound / self.error:.1f}", self.own_error or "", self.finding]
        cells += ["yes" if self.reached else "**no**", impedance, f"{self.seconds:.1f}"]
        return f"| {' | '.join(map(str, cells))} |"


def accuracies(study, truth):
    """Those that the reference is good enough to show, and the study's own."""
    wanted = [each for each in ACCURACIES if each >= 2 * truth.error]
    return sorted({*wanted, study.accuracy}, reverse=True)


def rows_of(study, case, session):
    """A finer accuracy climbs on from the last, so a row's time is the sum of the times so far."""
    truth, seconds = truth_of(study, case), 0.0
    for accuracy in accuracies(study, truth):
        started = time.perf_counter()
        (result,) = session.run([replace(study, cases=(case,), accuracy=accuracy)])[0].cases
        seconds += time.perf_counter() - started
        error, bound = errors(result.response, truth)
        is_strong = bound.min() >= STRONG * truth.error
        found = [each.value for each in result.solution.impedances]
        yield Row(
            case=study.name + ("" if case.name == "nominal" else f" {case.name}"),
            source=truth.source,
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
        )


def page(rows, versions):
    clear = [row.bound / row.error for row in rows if row.error > CLEAR * row.own_error]
    strong, weak = ([row for row in rows if row.is_strong == wanted] for wanted in (True, False))
    impedances = {row.case: row.impedance_error for row in rows if row.source == "boundary elements"}
    lines = [
        "# Validation table",
        "",
        f"Written by `benchmarks/validate.py` with {versions}. "
        "[docs/validation.md](../../docs/validation.md) explains it.",
        "",
        f"- {len({row.case for row in rows})} cases in {len(rows)} rows.",
        f"- In {len(strong)} rows the reference is good enough to test the bound. It holds in "
        f"{sum(row.holds for row in strong)} of them.",
        f"- In {len(weak)} rows it is not. {sum(row.holds for row in weak)} of those agree within the bound plus "
        "the reference's own error.",
        f"- The accuracy is reached in {sum(row.reached for row in rows)} rows.",
    ]
    if clear:
        lines.append(
            f"- In the {len(clear)} rows whose true error stands clear of the reference's own, the bound is "
            f"{min(clear):.1f} to {max(clear):.1f} times it, with a median of {statistics.median(clear):.1f}."
        )
    if impedances:
        lines.append(
            f"- On {len(impedances)} rows of the impedance table, Z0, Ze and Zo end within "
            f"{100 * max(impedances.values()):.2f} %."
        )
    header = "case | answer from | accuracy | level | true error | bound | ratio | answer's own error | holds | reached"
    return "\n".join(
        [*lines, "", f"| {header} | error in Z | seconds |", "| --- " * 12 + "|", *map(str, rows), ""]
    )


def main():
    use_one_blas_thread()
    files = sys.argv[1:] or sorted((CHECKOUT / "configs" / "validation").glob("*.yaml"))
    rows = []
    with tempfile.TemporaryDirectory() as out, Session(out) as session:
        for study in map(load_study, map(Path, files)):
            for case in study.cases:
                for row in rows_of(study, case, session):
                    print(row, flush=True)
                    rows.append(row)
        text = page(rows, session.solver.version)
    print(text[: text.index("| case")])
    if not sys.argv[1:]:
        TABLE.write_text(text)
    sys.exit(0 if all(row.holds for row in rows) else 1)


if __name__ == "__main__":
    main()
