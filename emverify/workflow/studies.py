"""Verifying a run's studies and writing their results, for both `emverify run` and plain Snakemake."""

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from emverify.errors import EmverifyError
from emverify.outputs import retire, versions, write_results
from emverify.report import render_index
from emverify.result import StudyResult
from emverify.solvers.files import write_whole
from emverify.solvers.interface import Job
from emverify.solvers.registry import SOLVERS
from emverify.study import Case, Study
from emverify.study.cad_files import CadFolder
from emverify.study.reading import parse_study
from emverify.study.reading.part_warnings import with_solver
from emverify.terminal.summary import show_results
from emverify.verification.case import Finished, side_by_side, verify_case
from emverify.verification.choice import Toolbox
from emverify.verification.judge import judge_study
from emverify.verification.refinement import Task
from emverify.workflow import memos
from emverify.workflow.batches import Needs, group
from emverify.workflow.cache import Cache
from emverify.workflow.folder import CAD_FILES, REQUEST, Folder
from emverify.workflow.machine import Machine
from emverify.workflow.round import JobRound


def verify_studies(
    studies: Sequence[Study], toolbox: Toolbox, cache: Cache, solve: Callable[[list[Job]], None]
) -> list[StudyResult]:
    """Remove the earlier verdicts, and find new ones. `solve` gets each round's jobs."""
    folder = cache.folder
    for study in studies:
        retire(folder.out, study.name)

    def solve_new(wanted: list[Job]) -> None:
        if jobs := cache.unsolved(wanted):
            solve(jobs)

    tasks = (_recall_or_verify(study, case, toolbox, cache) for study in studies for case in study.cases)
    finished, results = iter(side_by_side(tasks, solve_new)), []
    for study in studies:
        cases = [next(finished) for _ in study.cases]
        write_whole(folder.uses / study.name, "\n".join(job for case in cases for job in case.jobs))
        solved = [case.result for case in cases]
        used = {run.title: run.version for each in solved if each.solution for run in each.solution.solvers}
        results.append(judge_study(study, "run", solved, versions(toolbox.version("openems")) | used))
    return results


def _recall_or_verify(study: Study, case: Case, toolbox: Toolbox, cache: Cache) -> Task[Finished]:
    setting = repr((toolbox.memory_mb, *map(toolbox.version, SOLVERS)))
    if memo := memos.recall(study, case, setting, cache.folder):
        return memo
    return memos.keep(study, (yield from verify_case(study, case, toolbox, cache)), setting, cache.folder)


def write_studies(results: Sequence[StudyResult], folder: Folder) -> None:
    for result in results:
        write_results(result, folder.out, report=memos.report_page(result, folder))
    if len(results) > 1:
        write_whole(folder.out / "index.html", render_index(results))


def write_round(run: Path, number: int, jobs: Sequence[Job], machine: Machine) -> JobRound:
    planned = JobRound(run, number)
    planned.write(
        group([Needs.of(job) for job in jobs], machine),
        {job.hash: (job.solver, job.to_json()) for job in jobs},
    )
    return planned


def _resume(solve: Callable[[list[Job]], None]) -> list[StudyResult]:
    """Under plain Snakemake each rule is a new process, which finds the run's state in its working folder."""
    run, request = Path.cwd(), json.loads(Path(REQUEST).read_bytes())
    cache, machine = Cache(Folder.of_run(run)), Machine(**request["machine"])
    for planned in run.glob("rounds/*/plan.json"):
        ended = JobRound(run, int(planned.parent.name))
        ended.wait_for_records(machine.latency)
        cache.note_round(ended)
    study = parse_study(request["text"], request["file_name"], cad=CadFolder(run / CAD_FILES))
    study = with_solver(study, request["solver"])
    return verify_studies([study], Toolbox(machine.job_memory_mb), cache, solve)


def plan(number: int) -> None:
    """The Snakefile's `plan` rule. A round with no jobs ends the run."""

    def write_and_exit(jobs: list[Job]) -> None:
        write_round(Path.cwd(), number, jobs, Machine(**json.loads(Path(REQUEST).read_bytes())["machine"]))
        sys.exit(0)

    _resume(write_and_exit)
    write_and_exit([])


def report() -> None:
    """The Snakefile's `report` rule. Its status says whether the workflow ran, so only a broken case fails it."""

    def refuse(jobs: list[Job]) -> None:
        raise EmverifyError("A record was lost while the workflow ran. Run it again to carry on.")

    results, folder = _resume(refuse), Folder.of_run(Path.cwd())
    write_studies(results, folder)
    show_results(results, folder.out)
    if results[0].verdict == "broken":
        sys.exit(results[0].exit_status)
