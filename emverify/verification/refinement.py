"""Refining one case until its error bar is narrow enough, or its budget is spent. It starts no process."""

import math
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from emverify.analysis.accuracy.health import check_accuracy, check_balance
from emverify.analysis.frequencies import band_points, merge
from emverify.analysis.limits.tightest import tightest_frequencies
from emverify.analysis.response import Response, Solution
from emverify.errors import InputError
from emverify.result import CaseResult
from emverify.solvers.errors import SolverError
from emverify.solvers.findings import Health
from emverify.solvers.interface import WORK_PER_SECOND, WORK_UNIT, Approximation, Job, Plan, Solver, work_of
from emverify.study import DEFAULT_BUDGET, Case, Study
from emverify.verification.judge import broken_case, judge_case, limit_frequencies, port_roles

# An undecided limit is refined for until the bar is this share of `accuracy`.
FINEST_SHARE = 0.25


class Store(Protocol):
    def load(self, job: Job) -> Any | None: ...
    def failure(self, job: Job) -> str | None: ...
    def record(self, job: Job) -> Any: ...


@dataclass(frozen=True)
class Refined:
    """A case's result, the last plan, and every job on the way to it."""

    result: CaseResult
    plan: Plan
    jobs: tuple[Job, ...]


def first_plan(study: Study, case: Case, solver: Solver[Any]) -> Plan:
    problem = study.problem(case)
    if reason := solver.refusal(problem, max(study.budget, DEFAULT_BUDGET)):
        raise InputError(f"{study.file_name}: case {case.name} {reason}")
    return solver.first_plan(problem, study.budget)


def until_solved(jobs: Iterable[Job], store: Store) -> Iterator[list[Job]]:
    """Yields those with no record, to be solved into the store. If one has failed, its reason is raised."""
    jobs = list(jobs)
    while missing := [job for job in jobs if store.load(job) is None]:
        if reason := next(filter(None, map(store.failure, missing)), None):
            raise SolverError(reason)
        yield missing


def refine(
    study: Study, case: Case, solver: Solver[Any], store: Store
) -> Generator[list[Job], None, Refined]:
    plan = first_plan(study, case, solver)
    taken: dict[str, Job] = {}
    try:
        while True:
            yield from until_solved(plan.jobs, store)
            taken |= {job.hash: job for job in plan.jobs}
            result, following = _step(study, case, plan.approximate(store.record), taken)
            if following is None:
                assert result is not None
                return Refined(result, plan, tuple(taken.values()))
            plan = following
    except SolverError as error:
        return Refined(broken_case(case, str(error)), plan, tuple(taken.values()))


def _step(
    study: Study, case: Case, found: Approximation, taken: dict[str, Job]
) -> tuple[CaseResult | None, Plan | None]:
    """The result, or else the next plan."""
    balance = check_balance(found, is_lossy=study.problem(case).model.fill.loss_tangent > 0)
    *before, convergence = sorted(
        found.own_checks(study.accuracy), key=lambda each: each.name == "convergence"
    )
    health = (*before, *balance, convergence, check_accuracy(found, study.accuracy))
    result, goal = None, study.accuracy
    if all(check.holds for check in health):
        result, goal = _judged(study, case, found, health), FINEST_SHARE * study.accuracy
        is_undecided = any(
            check.kind == "limit" and check.verdict == "inconclusive" for check in result.checks
        )
        if not is_undecided or found.bound.max() <= goal:
            return result, None
    following = found.next_plan(goal, is_balanced=all(check.holds for check in balance))
    if not isinstance(following, str):
        work = work_of((taken | {job.hash: job for job in following.jobs}).values())
        if work <= study.budget:
            return None, following
        following = _over_budget(study.budget, work, *found.forecast(following, goal))
    result = result or _judged(study, case, found, health)
    note = f"Refinement stopped short of an error bar of {goal:.2g}: {following}"
    return replace(result, notes=(*result.notes, note)), None


def _over_budget(budget: float, work: float, further: float, is_least: bool) -> str:
    if math.isinf(further):
        return "the ports alone are more uncertain than that, which no finer mesh cures."
    needed = 1.05 * (work + further)  # so that rounding cannot leave it short
    return (
        f"the next step would overrun the budget of {budget:.2g} {WORK_UNIT}. Reaching it would cost an "
        f"estimated {needed:.2g}{' or more' * is_least} (about {math.ceil(needed / WORK_PER_SECOND / 60)} min of "
        "core time). Raise `budget` to that."
    )


def _judged(study: Study, case: Case, found: Approximation, health: tuple[Health, ...]) -> CaseResult:
    assert study.band is not None
    z0, details = study.problem(case).model.reference_impedances, found.details()
    so_far = Response(found.frequency, found.s, found.bound, z0)
    tightest = tightest_frequencies(so_far, case.limits + case.published, port_roles(study))
    frequency = merge(
        np.unique([*band_points(study.band), *limit_frequencies(case), *tightest]), found.frequency
    )
    s, parts = found.at(frequency)
    response = Response(frequency, s, np.sum(list(parts.values()), axis=0), z0)
    solution = Solution(response=response, parts=parts, health=health, **vars(details))
    return judge_case(study, case, response, health=health, notes=details.notes, solution=solution)
