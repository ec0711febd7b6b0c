"""Which solvers take a case. The choice follows from the study and from what is installed, never from the clock."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from emverify.errors import InputError
from emverify.solvers.errors import SolverError, SolverMissing
from emverify.solvers.interface import WORK_PER_SECOND, Plan, Solver, work_of
from emverify.solvers.registry import SOLVERS
from emverify.study import DEFAULT_BUDGET, Case, Study
from emverify.study.words import duration

# `auto` leaves its first choice only for a solver that is expected to be this many times cheaper...
SEVERAL = 3.0
# ...where there is time enough to save, in seconds of core time...
WORTH_SAVING = 30.0
# ...and whose first mesh fits any fair laptop.
MOST_MEMORY_MB = 6000
# With either solver, a first plan is as a rule followed by one step that costs twice as much.
WHOLE_TO_FIRST = 3.0


@dataclass(frozen=True)
class Toolbox:
    """The solvers as they are installed, and the memory that one job can have."""

    memory_mb: float = math.inf
    _found: dict[str, Solver[Any] | SolverError] = field(default_factory=dict)

    def find(self, name: str) -> Solver[Any] | SolverError:
        if name not in self._found:
            try:
                self._found[name] = SOLVERS[name].installed()
            except SolverError as error:
                self._found[name] = error
        return self._found[name]

    def solver(self, name: str) -> Solver[Any]:
        if isinstance(found := self.find(name), SolverError):
            raise found
        return found

    def version(self, name: str) -> str:
        return "not available" if isinstance(found := self.find(name), SolverError) else found.version


@dataclass(frozen=True)
class Start:
    """A solver with its first plan for a case. If it is not the first choice, `reason` says why."""

    solver: Solver[Any]
    plan: Plan
    reason: str = ""
    displaced: "Start | None" = None  # the first choice, if only its cost spoke against it

    @property
    def expected_work(self) -> float:
        return work_of(self.plan.jobs) * WHOLE_TO_FIRST

    @property
    def memory_mb(self) -> int:
        return max(job.cost.memory_mb for job in self.plan.jobs)


def starts(study: Study, case: Case, toolbox: Toolbox) -> list[Start]:
    """One for each solver that has to reach `accuracy`. Raises `SolverError` if one is missing or broken."""
    if study.solver != "auto":
        names = SOLVERS if study.solver == "both" else [study.solver]
        return [start(study, case, toolbox.solver(name), toolbox) for name in names]
    preferred, other = SOLVERS
    try:
        first = start(study, case, toolbox.solver(preferred), toolbox)
    except (SolverMissing, InputError) as error:
        try:
            second = start(study, case, toolbox.solver(other), toolbox)
        except (SolverMissing, InputError) as also:
            raise (
                also if isinstance(error, SolverMissing) and isinstance(also, InputError) else error
            ) from None
        cause = "is not installed" if isinstance(error, SolverMissing) else "cannot take this part"
        return [_because(second, f"{SOLVERS[preferred].title} {cause}")]
    whole = first
    if first.plan.meshes < first.solver.meshes_needed:  # the budget has cut it short
        whole = Start(first.solver, first.solver.first_plan(study.problem(case), math.inf))
    cheaper = cheaper_start(study, case, toolbox, first.solver, whole.expected_work)
    return [replace(cheaper, displaced=first) if cheaper else first]


def cheaper_start(
    study: Study, case: Case, toolbox: Toolbox, solver: Solver[Any], work: float
) -> Start | None:
    """The other solver, if it is expected to need several times less than the `work` that `solver` still does."""
    (other,) = SOLVERS.keys() - {solver.name}
    if work < WORTH_SAVING * WORK_PER_SECOND:
        return None
    try:
        second = start(study, case, toolbox.solver(other), toolbox)
    except (SolverMissing, InputError):
        return None
    if SEVERAL * second.expected_work > work or second.expected_work > study.budget:
        return None
    reason = f"{solver.title} cannot reach the accuracy"
    if math.isfinite(work):
        its, ours = (duration(each / WORK_PER_SECOND) for each in (work, second.expected_work))
        reason = f"{solver.title} would take an estimated {its} of core time, against {ours}"
    return _because(second, reason) if second.memory_mb <= MOST_MEMORY_MB else None


def start(study: Study, case: Case, solver: Solver[Any], toolbox: Toolbox) -> Start:
    problem = study.problem(case)
    if reason := solver.refusal(problem, max(study.budget, DEFAULT_BUDGET)):
        raise InputError(f"{study.file_name}: case {case.name} {reason}")
    found = Start(solver, solver.first_plan(problem, study.budget))
    if found.memory_mb > toolbox.memory_mb:
        raise InputError(
            f"{study.file_name}: case {case.name} needs up to {found.memory_mb:,} MB of memory with {solver.title}, "
            f"and this machine has {toolbox.memory_mb:,.0f} MB. Use the other solver, or a cluster with --profile."
        )
    return found


def _because(chosen: Start, cause: str) -> Start:
    return Start(
        chosen.solver, chosen.plan, f"The solver is finite elements ({chosen.solver.title}), because {cause}."
    )
