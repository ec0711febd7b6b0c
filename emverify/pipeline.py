"""A case's way to its result, as rounds of solver jobs. It starts no process."""

from collections.abc import Iterator
from dataclasses import dataclass

from emverify.ladder import Ladder, Records, first_simulations, with_sliver_check
from emverify.result import CaseResult
from emverify.solvers.job import Job
from emverify.study import Case, Study
from emverify.tolerances import Scatter


@dataclass(frozen=True)
class Finished:
    """A case's result, and the hashes of the jobs whose records it rests on."""

    result: CaseResult
    jobs: tuple[str, ...]


def first_jobs(study: Study, case: Case, solver_version: str) -> list[Job]:
    """A case's first round. What follows depends on its results."""
    simulations = with_sliver_check(first_simulations(study, case, solver_version))
    return [job for simulation in simulations for job in simulation.jobs]


def verify_case(
    study: Study, case: Case, records: Records, solver_version: str
) -> Iterator[list[Job] | Finished]:
    """Yields the jobs to solve into `records` before it is asked again, and last of all the result."""
    ladder = Ladder(study, case, records, solver_version)
    yield from iter(ladder.advance, [])
    result, taken = ladder.result, ladder.taken
    assert result is not None
    if study.tolerances and result.response:
        tolerances = Scatter(study, result, ladder.rungs, records)
        yield from iter(tolerances.advance, [])
        result, taken = tolerances.result, taken + tolerances.taken
    yield Finished(result, tuple(job.hash for simulation in taken for job in simulation.jobs))
