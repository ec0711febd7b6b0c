"""A case's way to its result, with one solver or two, as rounds of solver jobs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import reduce

from emverify.analysis.accuracy.health import check_agreement
from emverify.analysis.frequencies import merge
from emverify.analysis.response import Solution, SolverRun
from emverify.errors import InputError
from emverify.result import CaseResult
from emverify.solvers.errors import SolverError, TooLarge, Unsuitable
from emverify.solvers.findings import Health
from emverify.solvers.interface import Job
from emverify.study import Case, Study
from emverify.verification import resonances
from emverify.verification.choice import Start, Toolbox, cheaper_start, starts
from emverify.verification.judge import broken_case, judge_case
from emverify.verification.refinement import Refinement, Store, T, Task, together
from emverify.verification.search import Search
from emverify.verification.tolerances import with_tolerances

CURED = "The two solvers disagreed at first, and agreed only on finer meshes."


@dataclass(frozen=True)
class Finished:
    """A case's result, and the hashes of the jobs whose records it rests on."""

    result: CaseResult
    jobs: tuple[str, ...]


def verify_case(study: Study, case: Case, toolbox: Toolbox, store: Store) -> Task[Finished]:
    runs: list[Refinement] = []
    jobs: list[Job] = []
    search = Search(study, case, toolbox)

    def begin(start: Start) -> Refinement:
        runs.append(Refinement(study, case, start, store, toolbox.memory_mb))
        return runs[-1]

    try:
        result = yield from _solve(study, case, toolbox, store, begin, search)
    except TooLarge as error:
        raise InputError(f"{study.file_name}: case {case.name} is too large. {error}") from None
    except Unsuitable as error:
        raise InputError(f"{study.file_name}: case {case.name} {error}") from None
    except SolverError as error:
        result = broken_case(case, str(error))
    if study.tolerances and result.solution:
        result, jobs = yield from with_tolerances(study, result, runs, toolbox, store)
    return Finished(
        result, (*(name for run in runs for name in run.jobs), *(job.hash for job in (*search.jobs, *jobs)))
    )


def _solve(
    study: Study,
    case: Case,
    toolbox: Toolbox,
    store: Store,
    begin: Callable[[Start], Refinement],
    search: Search,
) -> Task[CaseResult]:
    chosen = starts(study, case, toolbox)
    required, witnesses, reason = list(map(begin, chosen)), list[Refinement](), ""
    yield from together([*(run.first_step() for run in required), search.run(chosen, store)])
    if study.solver != "auto":
        yield from together(run.run() for run in required)
    elif search.successor:
        # The first solver may not have seen the resonance, so it is no witness.
        required, reason = [begin(search.successor)], search.successor.reason
        yield from required[0].run()
    else:
        best, witnesses, reason = yield from _automatic(study, case, toolbox, chosen[0], required[0], begin)
        required = [best]
    result = _judged(study, case, required, witnesses, reason, search)
    if _agree(result):
        return result
    # A bar that was too narrow by chance widens or comes right on a finer mesh. A fault does not.
    yield from together(run.run(most_bar=run.bar / 2) for run in (*required, *witnesses))
    result = _judged(study, case, required, witnesses, reason, search)
    return replace(result, notes=(*result.notes, CURED)) if _agree(result) else result


def _automatic(
    study: Study,
    case: Case,
    toolbox: Toolbox,
    start: Start,
    last: Refinement,
    begin: Callable[[Start], Refinement],
) -> Task[tuple[Refinement, list[Refinement], str]]:
    """The run whose result counts, any other that took part, and why it is not `last`, the run of `start`, alone."""
    cheaper: Start | None = None

    def hand_over(work: float) -> bool:
        nonlocal cheaper
        cheaper = None if start.reason else cheaper_start(study, case, toolbox, start.solver, work)
        return cheaper is not None

    displaced = None
    yield from last.run(hand_over=hand_over)
    if cheaper:
        last, displaced = begin(cheaper), last
        yield from last.run()
    if last.obstacle and not resonances.matter(last.found.resonances, study, case):
        # The estimate that chose it was wrong, and must not cost the verdict.
        displaced = begin(start.displaced) if start.displaced else displaced
        if displaced:
            yield from displaced.run()
            if not displaced.obstacle or displaced.bar < last.bar:
                return displaced, [last], f"{last.solver.title} was expected to be quicker, but fell short."
    return last, [displaced] if displaced else [], (cheaper or start).reason


def _agree(result: CaseResult) -> bool:
    return all(check.holds for check in result.health if check.name == "agreement")


def _judged(
    study: Study,
    case: Case,
    required: list[Refinement],
    witnesses: list[Refinement],
    reason: str,
    search: Search,
) -> CaseResult:
    """The result of the `required` solver with the narrower bar. `witnesses` need only agree with it."""
    runs, band = [*witnesses, *required], study.problem(case).band
    thorough = [run for run in runs if run.solver.finds_every_resonance]
    found = thorough[0].found.resonances if thorough else search.resonances
    is_narrow = resonances.matter(found, study, case)
    best = min(required, key=lambda run: (is_narrow and run not in thorough, run.bar))
    frequency = reduce(merge, (run.frequencies() for run in (best, *runs)))
    frequency = merge(frequency, resonances.narrow_frequencies(found, band))
    responses = {run: run.response(frequency, () if run in thorough else found) for run in runs}
    (response, parts), details = responses[best], best.details()
    health, obstacles = best.health, [best.obstacle]
    warnings: tuple[str, ...] = ()
    if search.obstacle and not thorough:
        warnings = resonances.unsearched_warning(search.obstacle, study, case, best.solver.title)
    if best not in thorough and (thorough or search.has_evidence):
        health += (resonances.check_resonances(found, study, case, best.solver.title, best.bar),)
    for other in (run for run in runs if run is not best):
        if other in required:
            title = other.solver.title
            health += tuple(
                replace(each, name=f"{title} {each.name}") for each in other.health if not each.holds
            )
            obstacles.append(other.obstacle and f"{title}: {other.obstacle}")
        health += (check_agreement(response, responses[other][0]),)
    solvers = tuple(
        SolverRun(run.solver.name, run.solver.title, run.solver.version, responses[run][0], tuple(run.jobs))
        for run in runs
    )
    # With two solvers, each quantity of power comes from the one that bounds it best.
    peaks, heats = zip(*(run.per_watt(frequency) for run in runs if run in required), strict=True)
    solution = Solution(
        peak_field=next(filter(None, peaks), None),
        heat=min(filter(None, heats), key=lambda each: each.bound.max(), default=None),
        response=response,
        parts=parts,
        health=health,
        solver=best.solver.name,
        solvers=solvers,
        **vars(details),
    )
    result = judge_case(study, case, response, health=health, notes=details.notes, solution=solution)
    if result.verdict == "pass" and resonances.has_trapped_mode(found, study, case):
        # Only a pass is withheld, because a limit that fails elsewhere in the band fails with or without the notch.
        health += (Health("trapped mode", False, 1, 0, f"It cannot pass, as {resonances.TRAPPED_MODE}"),)
        solution = replace(solution, health=health)
        result = judge_case(study, case, response, health=health, notes=details.notes, solution=solution)
    notes = (reason, *result.notes, *resonances.resonance_notes(found, band), *obstacles)
    return replace(result, notes=tuple(filter(None, notes)), warnings=(*result.warnings, *warnings))


def side_by_side(tasks: Iterable[Task[T]], solve: Callable[[list[Job]], None]) -> list[T]:
    """Run the tasks to their ends."""
    whole = together(tasks)
    while True:
        try:
            jobs = next(whole)
        except StopIteration as end:
            return list(end.value)
        solve(jobs)
