"""`emverify run --dry-run`: what a run would cost, found without starting or writing anything."""

import math
import multiprocessing
import signal
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from emverify.errors import SolverError
from emverify.ladder import FIRST_LEVELS, first_simulations, with_sliver_check, work
from emverify.solvers.job import UPDATES_PER_SECOND
from emverify.study import Case, Study
from emverify.terminal.progress import counted, duration
from emverify.terminal.table import show, show_table
from emverify.workflow.batches import Needs, group
from emverify.workflow.folder import Folder
from emverify.workflow.machine import available_cores, find_profile, machine_for
from emverify.workflow.solver import DamagedRecord, Job, load_record, needs, solver_version

MOST_PROCESSES = 4  # a login node is shared
CASES_A_TASK = 20
SIZE_LABEL, BUDGET_LABEL = "cells", "cell updates"
LEAST_MESHES = len(FIRST_LEVELS)  # with fewer, convergence cannot be checked

Task = tuple[Study, Case, str, Folder]
_inherited: Sequence[Task] = ()  # a device's functions cannot be pickled, so the forks find their tasks here


@dataclass(frozen=True)
class FirstRound:
    """One case's. `size` and `memory_mb` are those of its largest job."""

    jobs: int
    unsolved: list[Needs]
    size: int
    memory_mb: float
    meshes: int
    least_budget: float  # for enough meshes; infinite if the last of them is too large for any


def show_dry_run(studies: Sequence[Study], out: Path, cores: int | None, profile: str | None) -> None:
    machine = machine_for(cores, find_profile(profile) if profile else None)
    try:
        version, no_solver = solver_version(), None
    except SolverError as error:
        version, no_solver = "", str(error)
    tasks = [(study, case, version, Folder(out)) for study in studies for case in study.cases]
    plans = _plan_all(tasks, min(cores or available_cores(), MOST_PROCESSES))

    rows = []
    to_solve: dict[str, Needs] = {}
    for (study, case, _, _), plan in zip(tasks, plans, strict=True):
        new = {job.job_hash: job for job in plan.unsolved if job.job_hash not in to_solve}
        to_solve |= new
        figures = f"{plan.jobs}", f"{len(new)}", f"{plan.size:,}", f"{plan.memory_mb:,.0f} MB"
        time = duration(sum(job.seconds for job in new.values())) if new else "-"
        rows.append([study.name, case.name, *figures, time])
    show_table(["study", "case", "jobs", "to solve", SIZE_LABEL, "memory", "core time"], rows)
    batches = group(list(to_solve.values()), machine)
    show(
        f"{counted(len(plans), 'case')}, {counted(sum(plan.jobs for plan in plans), 'solver job')} in the "
        f"first round: {len(to_solve):,} to solve, grouped into {counted(len(batches), 'Snakemake job')}."
    )
    show(
        f"The largest has {max(plan.size for plan in plans):,} {SIZE_LABEL}, and needs "
        f"{max(plan.memory_mb for plan in plans):,.0f} MB of memory."
    )
    budgets = sum(study.budget * len(study.cases) for study in studies) / UPDATES_PER_SECOND
    show(
        f"Estimated core time: {duration(sum(batch.seconds for batch in batches)) if batches else 'none'}. "
        f"Finer meshes follow where needed; the budgets allow {duration(budgets)}."
    )
    for study in studies:
        own = {task[1].name: plan for task, plan in zip(tasks, plans, strict=True) if task[0] is study}
        if warning := _budget_warning(study, own):
            show(f"Warning: {warning}")
    if no_solver:
        show(no_solver)
    show("This was a dry run: nothing was started.")


def _budget_warning(study: Study, plans: dict[str, FirstRound]) -> str | None:
    """One for the whole study, which names the case that needs most."""
    if not (short := [name for name, plan in plans.items() if plan.meshes < LEAST_MESHES]):
        return None
    name = max(short, key=lambda name: plans[name].least_budget)
    meshes, least = plans[name].meshes, plans[name].least_budget
    others = f" The same goes for {counted(len(short) - 1, 'other case')}." * (len(short) > 1)
    if math.isinf(least):
        cause = "the limit on a mesh's size"
        cure = "No budget cures that. Check the units of its longest and its smallest dimension."
    else:
        step = 10 ** (math.floor(math.log10(least)) - 1)  # to round up to two digits
        cause = f"the budget of {study.budget:.2g} {BUDGET_LABEL}"
        cure = f"Set `budget` to {math.ceil(least / step) * step:.2g} or more."
    return (
        f"{study.file_name}: {cause} allows case {name} only {meshes} of the {LEAST_MESHES} meshes that a "
        f"verdict needs, so it will be inconclusive.{others} {cure}"
    )


def _plan(study: Study, case: Case, version: str, folder: Folder) -> FirstRound:
    meshes = enough = first_simulations(study, case, version)
    if len(meshes) < LEAST_MESHES:
        enough = first_simulations(replace(study, budget=math.inf), case, version)
    jobs = [job for mesh in with_sliver_check(meshes) for job in mesh.jobs]
    # A set-up is replaced by its hash, which is quicker to send from a fork.
    unsolved = [needs(job) for job in jobs if not _is_solved(job, folder)]
    return FirstRound(
        jobs=len(jobs),
        unsolved=[job._replace(setup=hash(job.setup)) for job in unsolved],
        size=max(job.cost.cells for job in jobs),
        memory_mb=max(job.cost.memory_mb for job in jobs),
        meshes=len(meshes),
        least_budget=work(with_sliver_check(enough)) if len(enough) >= LEAST_MESHES else math.inf,
    )


def _is_solved(job: Job, folder: Folder) -> bool:
    try:
        load_record(job, folder.record(job.hash))
    except (OSError, DamagedRecord):
        return False
    return True


def _plan_all(tasks: Sequence[Task], processes: int) -> list[FirstRound]:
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


def _plan_inherited(index: int) -> FirstRound:
    return _plan(*_inherited[index])
