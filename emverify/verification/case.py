"""A case's way to its result, as rounds of solver jobs."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from emverify.result import CaseResult
from emverify.solvers.interface import Job, Solver
from emverify.study import Case, Study
from emverify.verification.refinement import Store, refine
from emverify.verification.tolerances import with_tolerances

T = TypeVar("T")


@dataclass(frozen=True)
class Finished:
    """A case's result, and the hashes of the jobs whose records it rests on."""

    result: CaseResult
    jobs: tuple[str, ...]


def verify_case(
    study: Study, case: Case, solver: Solver[Any], store: Store
) -> Generator[list[Job], None, Finished]:
    """Yields the jobs to solve into `store` before it is asked again."""
    refined = yield from refine(study, case, solver, store)
    if study.tolerances and refined.result.response:
        refined = yield from with_tolerances(study, refined, store)
    return Finished(refined.result, tuple(job.hash for job in refined.jobs))


def side_by_side(
    tasks: Iterable[Generator[list[Job], None, T]], solve: Callable[[list[Job]], None]
) -> list[T]:
    """Run tasks that yield jobs, with one round of solving for all of them at a time. Returns what each returned."""
    pending, results = dict(enumerate(tasks)), {}
    while pending:
        wanted = []
        for number, task in list(pending.items()):
            try:
                wanted += next(task)
            except StopIteration as end:
                results[number] = end.value
                del pending[number]
        if wanted:
            solve(wanted)
    return [results[number] for number in sorted(results)]
