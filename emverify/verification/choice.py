"""Which solvers take a case. The choice follows from the study and from what is installed, never from the clock."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from emverify.errors import InputError
from emverify.geometry.model import Model
from emverify.geometry.pose import turned
from emverify.solvers.errors import SolverError, SolverMissing
from emverify.solvers.interface import WORK_PER_SECOND, Plan, Solver, work_of
from emverify.solvers.registry import SOLVERS, solvers_for
from emverify.study import DEFAULT_BUDGET, Case, Study
from emverify.study.reading import build_case, value_at
from emverify.study.words import duration

# `auto` leaves its first choice for another solver only if all three of these hold.
SEVERAL = 3.0  # the other is expected to be this many times cheaper
WORTH_SAVING = 30.0  # the first choice still needs this many seconds of core time
MOST_MEMORY_MB = 6000  # the other's first mesh needs at most this, which an ordinary laptop has
# With either solver, a first plan is as a rule followed by one step that costs twice as much.
WHOLE_TO_FIRST = 3.0


class Refusal(InputError):
    """A solver will not take a case. `reason` follows the case's name, and its last sentence is the fix."""

    def __init__(self, case: str, reason: str) -> None:
        super().__init__(f"{case} {reason}")
        self.case, self.reason = case, reason

    @property
    def cause(self) -> str:
        return self.reason.rpartition(". ")[0] or self.reason.rstrip(".")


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
    displaced: "Start | None" = None  # the first choice, if it was passed over only for its cost

    @property
    def expected_work(self) -> float:
        return work_of(self.plan.jobs) * WHOLE_TO_FIRST

    @property
    def memory_mb(self) -> int:
        return max(job.cost.memory_mb for job in self.plan.jobs)


def starts(study: Study, case: Case, toolbox: Toolbox) -> list[Start]:
    """One for each solver that has to reach `accuracy`. Raises `SolverError` if one is missing or broken."""
    if study.solver != "auto":
        return [start(study, case, toolbox.solver(name), toolbox) for name in solvers_for(study.solver)]
    first = _first_able(study, case, toolbox)
    if first.reason:
        return [first]
    whole = first
    if first.plan.meshes < first.solver.meshes_needed:  # the budget has cut it short
        whole = Start(first.solver, first.solver.first_plan(study.problem(case), math.inf))
    cheaper = cheaper_start(study, case, toolbox, first.solver, whole.expected_work)
    return [replace(cheaper, displaced=first) if cheaper else first]


def _first_able(study: Study, case: Case, toolbox: Toolbox) -> Start:
    """The first solver, in the order of preference, that is installed and takes the case."""
    names, preferred = list(SOLVERS), next(iter(SOLVERS))
    if any(limit.quantity == "peak_field" for limit in case.powered):
        names = [name for name in names if SOLVERS[name].finds_peak_field]
    elif study.power is not None:
        names.sort(key=lambda name: not SOLVERS[name].finds_peak_field)
    errors: dict[str, SolverMissing | Refusal] = {}
    for name in names:
        try:
            found = start(study, case, toolbox.solver(name), toolbox)
        except (SolverMissing, Refusal) as error:
            errors[name] = error
            continue
        if name == preferred:
            return found
        title, obstacle = SOLVERS[preferred].title, errors.get(preferred)
        if isinstance(obstacle, Refusal):
            return because(found, f"{title} cannot take this part: it {obstacle.cause}")
        return because(found, f"{title} is not installed" if obstacle else "the study gives a power")
    raise _none_able({name: errors[name] for name in SOLVERS if name in errors})


def cheaper_start(
    study: Study, case: Case, toolbox: Toolbox, solver: Solver[Any], work: float
) -> Start | None:
    """Another solver, if it is expected to need several times less than the `work` that `solver` still does."""
    if work < WORTH_SAVING * WORK_PER_SECOND:
        return None
    others = []
    for name in (name for name in SOLVERS if name != solver.name):
        with suppress(SolverMissing, Refusal):
            others.append(start(study, case, toolbox.solver(name), toolbox))
    fitting = (each for each in others if each.memory_mb <= MOST_MEMORY_MB)
    best = min(fitting, key=lambda each: each.expected_work, default=None)
    if best is None or SEVERAL * best.expected_work > work or best.expected_work > study.budget:
        return None
    if math.isinf(work):
        return because(best, f"{solver.title} cannot reach the accuracy")
    its, ours = (duration(each / WORK_PER_SECOND) for each in (work, best.expected_work))
    return because(best, f"{solver.title} would take an estimated {its} of core time, against {ours}")


def start(study: Study, case: Case, solver: Solver[Any], toolbox: Toolbox) -> Start:
    problem, name = study.problem(case), f"{study.file_name}: case {case.name}"
    if reason := _refusal(study, case, solver, max(study.budget, DEFAULT_BUDGET)):
        raise Refusal(name, reason)
    for key, varied in _varied_copies(study, case):
        if reason := _refusal(study, varied, solver, math.inf):
            raise Refusal(name, f"varies {key}, and then {reason}")
    found = Start(solver, solver.first_plan(problem, study.budget))
    if found.memory_mb > toolbox.memory_mb:
        raise Refusal(
            name,
            f"needs up to {found.memory_mb:,} MB of memory with {solver.title}, "
            f"and this machine has {toolbox.memory_mb:,.0f} MB. Use the other solver, or a cluster with --profile.",
        )
    return found


def _refusal(study: Study, case: Case, solver: Solver[Any], most_work: float) -> str | None:
    """A solver gets the part in its own pose, but a solid is named at the study's coordinates."""
    problem, pose = study.problem(case), case.pose
    reason = solver.refusal(problem, most_work)
    if not reason or not reason.startswith("has ") or not case.model or case.model == pose.model:
        return reason
    reason = solver.refusal(replace(problem, model=turned(case.model, pose.turn)), math.inf) or reason
    names = ", ".join("xyz"[pose.turn.axes.index(axis)] for axis in range(3))
    return (
        f"has, with the study's {names} called x, y, z, {reason.removeprefix('has ')}"
        if pose.is_turned
        else reason
    )


def _varied_copies(study: Study, case: Case) -> Iterator[tuple[str, Case]]:
    """A tolerance may tilt an upright post, or give a board a second dielectric. The solver must take those too."""
    if not study.stackup and not (study.device and study.device.definition):
        return
    for (key, tolerance), sign in product(study.tolerances.items(), (1, -1)):
        value = value_at(case.parameters, key)
        with suppress(InputError):
            varied = build_case(study, {key: value + sign * tolerance.about(value)}, case)
            if varied.model and case.model and _make_up(varied.model) != _make_up(case.model):
                yield key, varied


def _make_up(model: Model) -> object:
    kinds = {(body.solid.kind, body.is_sheet, body.material is None) for body in model.sequence}
    return model.has_simple_shape, len(model.materials), kinds


def _none_able(errors: dict[str, SolverMissing | Refusal]) -> Exception:
    """What to say when every solver is ruled out. A refusal's advice to use another solver would mislead."""
    refusals = {name: error for name, error in errors.items() if isinstance(error, Refusal)}
    if not refusals:
        return next(iter(errors.values()))
    (name, first), *others = refusals.items()
    if different := [(SOLVERS[each].method, error) for each, error in others if error.reason != first.reason]:
        eithers = (
            f"{method[0].upper()}{method[1:]} cannot take it either: it {error.reason}"
            for method, error in different
        )
        return InputError(" ".join([f"{first.case} {first.cause}.", *eithers]))
    later = list(errors.values())[list(errors).index(name) + 1 :]
    missing = [str(error) for error in later if isinstance(error, SolverMissing)]
    return InputError(" ".join([str(first), *missing])) if missing else first


def because(chosen: Start, cause: str) -> Start:
    solver = chosen.solver
    return Start(solver, chosen.plan, f"The solver is {solver.method} ({solver.title}), because {cause}.")
