"""A study as something to optimise: points in the unit cube go in, and solved candidates and scores come out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import qmc

from emverify.analysis.limits.outcome import Check
from emverify.commands.tune.candidates import Candidate, Comparison
from emverify.errors import InputError
from emverify.geometry.arrays import FloatArray
from emverify.solvers.errors import SolverError
from emverify.solvers.interface import Plan, work_of
from emverify.study import Case, Study, Tolerance
from emverify.study.reading import build_case, value_at
from emverify.verification.case import side_by_side, verify_case
from emverify.verification.choice import Start, starts
from emverify.verification.choice import start as start_with
from emverify.verification.near_copies import span_of, swept
from emverify.verification.refinement import until_solved
from emverify.verification.resonances import is_narrow
from emverify.verification.search import Search
from emverify.workflow.session import Session

# The score is a soft minimum, so that limits next in line gain clearance too. This is its width in |dS|.
SOFTNESS = 0.001
# Two faces that nearly meet make a part slow. Such a part is passed over at this many times the usual cost.
MOST_RELATIVE_COST = 10
STARTS_PER_PARAMETER = 6  # spread over the ranges, for when the study's own values lead nowhere
PROTECTED_BARS = 1.5  # the clearance that a protected limit must keep, in error bars
PENALTY = 100  # the weight in the score of any clearance that a protected limit lacks


@dataclass(frozen=True)
class Verified:
    """A point solved with the first plan of a full run, which gives it an error bar."""

    point: FloatArray
    candidate: Candidate
    pole_error: float  # the error in the frequency of its narrow resonances, in hertz
    clearances: FloatArray  # the least clearance of each limit
    score: float
    bounds: FloatArray  # on the error in S, over each limit's frequencies

    @property
    def is_certain(self) -> bool:
        """True if every limit holds with its error bar."""
        return bool((self.clearances > self.bounds).all())


class Objective:
    """Scores a study's parts. Arrays by limit list the limits of the first case, then of the second, and so on."""

    def __init__(self, study: Study, session: Session) -> None:
        assert study.device is not None
        self.study, self._session, self._roles = study, session, study.device.roles
        if limit := next((each for each in study.limits if each.needs_power), None):
            raise InputError(
                f"{limit.place or study.file_name}: tuning works on S, so it cannot aim for {limit.quantity}. "
                "Tune without this limit and then run with it, or sweep the dimensions."
            )
        self.cases = [case for case in study.cases if case.limits]
        if not self.cases:
            raise InputError(
                f"{study.file_name}: the limits are the goal of tuning, and there are none. Add some."
            )
        # One solver searches throughout, so that its candidates can be compared. It must take a step each way.
        stepped = {key: Tolerance(each.step) for key, each in study.tune.items()}
        self._solver = starts(replace(study, tolerances=stepped), self.cases[0], session.toolbox)[0].solver
        self.goals = [(limit, span_of(study, limit)) for case in self.cases for limit in case.limits]
        self._low, self._high, self._step = np.array([(r.low, r.high, r.step) for r in study.tune.values()]).T
        self.steps = self._step / (self._high - self._low)
        self.given = {key: value_at(self.cases[0].parameters, key) for key in study.tune}
        given = list(self.given.values())
        self._floors: dict[int, float] = {}  # the least clearance of each protected limit, by its index
        self.start = self.rounded((given - self._low) / (self._high - self._low))
        self.other_starts = list(
            map(self.rounded, qmc.Halton(len(given), seed=0).random(STARTS_PER_PARAMETER * len(given)))
        )
        self._limit_work()
        self.solved = 0

    def _limit_work(self) -> None:
        costs = [
            _work(plans) for point in (self.start, *self.other_starts) if (plans := self._rough_plans(point))
        ]
        self._most_work = MOST_RELATIVE_COST * float(np.median(costs or [0]))

    def values(self, point: FloatArray) -> dict[str, float]:
        """The parameters' values at a point, rounded to multiples of the steps within the ranges."""
        counts = np.round((self._low + point * (self._high - self._low)) / self._step)
        counts = np.clip(
            counts, np.ceil(self._low / self._step - 1e-6), np.floor(self._high / self._step + 1e-6)
        )
        return {
            key: float(f"{value:.10g}")
            for key, value in zip(self.study.tune, counts * self._step, strict=True)
        }

    def rounded(self, point: FloatArray) -> FloatArray:
        return np.asarray((list(self.values(point).values()) - self._low) / (self._high - self._low))

    def compare(
        self, candidates: Sequence[Candidate], pole_error: float = 0.0, reach: float = 1
    ) -> Comparison:
        return Comparison(self.goals, self._roles, candidates, pole_error, reach)

    def clearances(self, candidate: Candidate, pole_error: float = 0.0) -> FloatArray:
        """The least clearance of each limit, across every resonance, as [limit, 1]."""
        alone = self.compare([candidate], pole_error)
        return alone.clearances(alone.vector(candidate)) - alone.overlooked(candidate)

    def score(self, least: FloatArray) -> FloatArray:
        """The soft minimum of the clearances `least`[limit, candidate], less the penalty for protected limits."""
        lost = sum(np.maximum(floor - least[index], 0) for index, floor in self._floors.items())
        return np.asarray(-SOFTNESS * np.logaddexp.reduce(-least / SOFTNESS, axis=0) - PENALTY * lost)

    def protect(self, which: Sequence[bool], start: Verified) -> None:
        """From now on, penalise a part in which these limits do not pass with the error bars found at `start`."""
        self._floors = {
            n: PROTECTED_BARS * bound for n, bound in enumerate(start.bounds.tolist()) if which[n]
        }

    def switch_solver(self, point: FloatArray) -> str:
        """Change to a solver that finds every resonance, if a run at this point would. Returns why, if it does."""
        for case in self.cases_at(point):
            search = Search(replace(self.study, tolerances={}), case, self._session.toolbox)
            chosen = [Start(self._solver, self._first_plan(case))]
            side_by_side([search.run(chosen, self._session.cache)], self._session.solve)
            if search.successor and self.study.solver != self._solver.name:
                self._solver = search.successor.solver
                self._limit_work()
                return search.successor.reason
        return ""

    @property
    def is_protecting(self) -> bool:
        return bool(self._floors)

    def checks(self, cases: Sequence[Case]) -> list[Check]:
        """The limits as a run would judge them, in the order of `goals`. A run then finds it all cached."""
        session = self._session
        tasks = (
            verify_case(replace(self.study, tolerances={}), case, session.toolbox, session.cache)
            for case in cases
        )
        results = [finished.result for finished in side_by_side(tasks, session.solve)]
        if broken := next((result for result in results if result.verdict == "broken"), None):
            raise SolverError(" ".join(broken.notes))
        return [check for result in results for check in result.checks if check.kind == "limit"]

    def coarse(
        self, points: Sequence[FloatArray], mesh_of: FloatArray | None = None
    ) -> list[Candidate | None]:
        """The parts at these points, solved in parallel on the coarsest mesh. None for one that cannot be built.

        With `mesh_of`, every part is solved on that point's mesh, stretched to fit.
        """
        parts = [self._rough_plans(point, mesh_of) for point in points]
        parts = [each if _work(each) <= self._most_work else [] for each in parts]
        self._solve([plan for each in parts for _, plan in each])
        self.solved += sum(map(bool, parts))
        return [self._candidate(each) if each else None for each in parts]

    def verify(self, point: FloatArray) -> Verified:
        """Solve the point with an error bar. The final run starts with the same jobs, and finds them cached."""
        cases = self.cases_at(point)
        plans = [self._first_plan(case) for case in cases]
        self._solve(plans)
        found = [plan.approximate(self._session.cache.record) for plan in plans]
        narrow = (each for one in found for each in one.resonances if each.is_coupled and is_narrow(each))
        pole_error = max((each.uncertainty for each in narrow), default=0.0)
        candidate = self._candidate(list(zip(cases, plans, strict=True)))
        of_limits = (one for one, case in zip(found, cases, strict=True) for _ in case.limits)
        bounds = [
            np.sum(list(one.at(part.resolved(span))[1].values()), axis=0).max()
            for one, part, (_, span) in zip(of_limits, candidate, self.goals, strict=True)
        ]
        least = self.clearances(candidate, pole_error)
        return Verified(point, candidate, pole_error, least[:, 0], self.score(least).item(), np.array(bounds))

    def _candidate(self, parts: Sequence[tuple[Case, Plan]]) -> Candidate:
        solved = [
            swept(self.study, case, self._solver, plan, self._session.cache.record) for case, plan in parts
        ]
        return tuple(part for part, case in zip(solved, self.cases, strict=True) for _ in case.limits)

    def cases_at(self, point: FloatArray) -> list[Case]:
        return [build_case(self.study, self.values(point), case) for case in self.cases]

    def _first_plan(self, case: Case) -> Plan:
        return start_with(replace(self.study, tolerances={}), case, self._solver, self._session.toolbox).plan

    def _rough_plans(self, point: FloatArray, mesh_of: FloatArray | None = None) -> list[tuple[Case, Plan]]:
        try:
            cases, originals = self.cases_at(point), self.cases_at(point if mesh_of is None else mesh_of)
            plans = [self._first_plan(original) for original in originals]
            return [
                (case, plan.near_copy(self.study.problem(case).model, "rough"))
                for case, plan in zip(cases, plans, strict=True)
            ]
        except InputError:
            return []

    def _solve(self, plans: list[Plan]) -> None:
        for jobs in until_solved((job for plan in plans for job in plan.jobs), self._session.cache):
            self._session.solve(jobs)


def _work(parts: Sequence[tuple[Case, Plan]]) -> float:
    return sum(work_of(plan.jobs) for _, plan in parts)
