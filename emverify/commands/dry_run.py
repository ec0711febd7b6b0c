"""`emverify run --dry-run`: what a run would cost, found without starting or writing anything."""

import math
import multiprocessing
import signal
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from emverify.solvers.errors import DamagedRecord, SolverError
from emverify.solvers.interface import WORK_PER_SECOND, WORK_UNIT, Job, Plan, Problem, work_of
from emverify.solvers.registry import SOLVERS, solver_of, solvers_for
from emverify.study import Case, Study
from emverify.study.words import counted, duration
from emverify.terminal.table import show, show_table
from emverify.verification.choice import Start, Toolbox, start, starts
from emverify.verification.search import Search
from emverify.workflow.batches import Needs, group
from emverify.workflow.folder import Folder
from emverify.workflow.machine import available_cores
from emverify.workflow.profile import find_profile, machine_for

MOST_PROCESSES = 4  # a login node is shared
CASES_A_TASK = 20
MOST_REASONS = 3

Task = tuple[Study, Case, Toolbox, Folder]
_inherited: Sequence[Task] = ()  # a device's functions cannot be pickled, so the forks find their tasks here


@dataclass(frozen=True)
class FirstRound:
    """The first round of jobs for one case and one solver. `size` and `memory_mb` are those of its largest job."""

    solver: str
    reason: str
    jobs: int
    unsolved: list[Needs]
    size: str
    memory_mb: float
    meshes: int
    meshes_needed: int
    # The budget that `meshes_needed` take; infinite if the last is too large for any budget.
    least_budget: float


def show_dry_run(studies: Sequence[Study], out: Path, cores: int | None, profile: str | None) -> None:
    machine = machine_for(cores, find_profile(profile) if profile else None)
    toolbox = Toolbox(machine.job_memory_mb)
    for name in SOLVERS:
        toolbox.find(name)  # once, and not in every fork
    cases = [(study, case, toolbox, Folder(out)) for study in studies for case in study.cases]
    by_case = _plan_all(cases, min(cores or available_cores(), MOST_PROCESSES))
    tasks = [task for task, own in zip(cases, by_case, strict=True) for _ in own]
    plans = [plan for own in by_case for plan in own]

    rows = []
    to_solve: dict[str, Needs] = {}
    for (study, case, _, _), plan in zip(tasks, plans, strict=True):
        new = {job.job_hash: job for job in plan.unsolved if job.job_hash not in to_solve}
        to_solve |= new
        figures = f"{plan.jobs}", f"{len(new)}", plan.size, f"{plan.memory_mb:,.0f} MB"
        time = duration(sum(job.seconds for job in new.values())) if new else "-"
        rows.append([study.name, case.name, plan.solver, *figures, time])
    show_table(["study", "case", "solver", "jobs", "to solve", "size", "memory", "core time"], rows)
    batches = group(list(to_solve.values()), machine)
    show(
        f"{counted(len(cases), 'case')}, {counted(sum(plan.jobs for plan in plans), 'solver job')} in the "
        f"first round: {len(to_solve):,} to solve, grouped into {counted(len(batches), 'Snakemake job')}."
    )
    largest = max(plans, key=lambda plan: plan.memory_mb)
    show(f"The largest has {largest.size}, and needs {largest.memory_mb:,.0f} MB of memory.")
    budgets = sum(task[0].budget for task in tasks) / WORK_PER_SECOND
    show(
        f"Estimated core time: {duration(sum(batch.seconds for batch in batches)) if batches else 'none'}. "
        f"Finer meshes follow where needed; the budgets allow {duration(budgets)}."
    )
    for study in studies:
        pairs = zip(tasks, plans, strict=True)
        own = {
            task[1].name: plan
            for task, plan in pairs
            if task[0] is study and plan.meshes < plan.meshes_needed
        }
        if warning := _budget_warning(study, own):
            show(f"Warning: {warning}")
    for reason in list(dict.fromkeys(plan.reason for plan in plans if plan.reason))[:MOST_REASONS]:
        show(reason)
    show("This was a dry run: nothing was started.")


def _budget_warning(study: Study, plans: dict[str, FirstRound]) -> str | None:
    """One warning for all the study's cases whose budget is too small. It names the case that needs the most."""
    if not (short := list(plans)):
        return None
    name = max(short, key=lambda name: plans[name].least_budget)
    meshes, least = plans[name].meshes, plans[name].least_budget
    others = f" The same goes for {counted(len(short) - 1, 'other case')}." * (len(short) > 1)
    if math.isinf(least):
        cause = "the limit on a mesh's size"
        cure = "No budget cures that. Check the units of its longest and its smallest dimension."
    else:
        step = 10 ** (math.floor(math.log10(least)) - 1)  # to round up to two digits
        cause = f"the budget of {study.budget:.2g} {WORK_UNIT}"
        cure = f"Set `budget` to {math.ceil(least / step) * step:.2g} or more."
    return (
        f"{study.file_name}: {cause} allows case {name} only {meshes} of the {plans[name].meshes_needed} meshes that a "
        f"verdict needs, so it will be inconclusive.{others} {cure}"
    )


def _plan(study: Study, case: Case, toolbox: Toolbox, folder: Folder) -> list[FirstRound]:
    """The first round of each solver that would start on the case."""
    try:
        chosen = starts(study, case, toolbox)
    except SolverError as error:  # the cost is still worth knowing
        solver = SOLVERS[solvers_for(study.solver)[0]]()
        chosen = [replace(start(study, case, solver, toolbox), reason=str(error))]
    search = Search(study, case, toolbox).first_plan(chosen)
    return [_first_round(each, search, study.problem(case), folder) for each in chosen]


def _first_round(chosen: Start, search: Plan | None, problem: Problem, folder: Folder) -> FirstRound:
    solver, plan = chosen.solver, chosen.plan
    jobs = (*plan.jobs, *(search.jobs if search else ()))
    enough = plan if plan.meshes >= solver.meshes_needed else solver.first_plan(problem, math.inf)
    return FirstRound(
        solver=solver.name,
        reason=chosen.reason,
        jobs=len(jobs),
        unsolved=[Needs.of(job) for job in jobs if not _is_solved(job, folder)],
        size=f"{max(job.cost.size for job in plan.jobs):,} {solver.size_unit}",
        memory_mb=max(job.cost.memory_mb for job in jobs),
        meshes=plan.meshes,
        meshes_needed=solver.meshes_needed,
        least_budget=work_of(enough.jobs) if enough.meshes >= solver.meshes_needed else math.inf,
    )


def _is_solved(job: Job, folder: Folder) -> bool:
    try:
        solver_of(job).read(job, folder.record(job.hash))
    except (OSError, DamagedRecord):
        return False
    return True


def _plan_all(tasks: Sequence[Task], processes: int) -> list[list[FirstRound]]:
    """Planning the meshes is nearly all of a dry run's time, so a large sweep is shared out."""
    if processes == 1 or len(tasks) <= CASES_A_TASK:
        return [_plan(*task) for task in tasks]
    with multiprocessing.get_context("fork").Pool(processes, _inherit, [tasks]) as pool:
        return list(pool.imap(_plan_inherited, range(len(tasks)), CASES_A_TASK))


def _inherit(tasks: Sequence[Task]) -> None:
    global _inherited
    _inherited = tasks
    for number in (signal.SIGINT, signal.SIGHUP):  # the parent ends the pool
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _plan_inherited(index: int) -> list[FirstRound]:
    return _plan(*_inherited[index])
