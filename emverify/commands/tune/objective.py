"""A study as something to optimise: points in the unit cube go in, and S and its score come out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import qmc

from emverify.analysis.limits.clearance import clearance
from emverify.analysis.limits.outcome import Check
from emverify.analysis.limits.verdict import covered
from emverify.errors import InputError
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.errors import SolverError
from emverify.solvers.interface import Plan, work_of
from emverify.study import Case, Study, Tolerance
from emverify.study.reading import build_case, value_at
from emverify.verification.case import side_by_side, verify_case
from emverify.verification.choice import start as start_with
from emverify.verification.choice import starts
from emverify.verification.near_copies import limited_frequencies, with_model
from emverify.verification.refinement import until_solved
from emverify.workflow.session import Session

# The score is a soft minimum, so that limits next in line gain clearance too. This is its width in |dS|.
SOFTNESS = 0.001
# Two faces that nearly meet make a part slow. Such a part is passed over at this many times the usual cost.
MOST_RELATIVE_COST = 10
STARTS_PER_PARAMETER = 6  # spread over the ranges, for when the study's own values lead nowhere
# A protected limit keeps this many error bars of clearance...
PROTECTED_BARS = 1.5
# ...and any less costs the score this many times as much as another limit could gain.
PENALTY = 100


@dataclass(frozen=True)
class Verified:
    """A point as the solver's first plan gives it."""

    point: FloatArray
    s: ComplexArray
    score: float
    bounds: FloatArray  # on the error in S, at each frequency
    is_certain: bool  # every limit holds with its error bar


class Objective:
    """S is indexed [frequency, 1 or 2, N, N], with the cases' frequencies one after the other."""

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
        self._frequencies = [limited_frequencies(study, case) for case in self.cases]
        firsts = np.cumsum([0, *map(len, self._frequencies)])
        self.limits = [
            (limit, first + np.flatnonzero(covered(limit, frequency)))
            for case, frequency, first in zip(self.cases, self._frequencies, firsts, strict=False)
            for limit in case.limits
        ]
        self._low, self._high, self._step = np.array([(r.low, r.high, r.step) for r in study.tune.values()]).T
        self.steps = self._step / (self._high - self._low)
        self.given = {key: value_at(self.cases[0].parameters, key) for key in study.tune}
        given = list(self.given.values())
        self._floors: dict[int, float] = {}  # the least clearance of each protected limit, by its index
        self.start = self.rounded((given - self._low) / (self._high - self._low))
        self.other_starts = list(
            map(self.rounded, qmc.Halton(len(given), seed=0).random(STARTS_PER_PARAMETER * len(given)))
        )
        costs = [
            _work(plans) for point in (self.start, *self.other_starts) if (plans := self._rough_plans(point))
        ]
        self._most_work = MOST_RELATIVE_COST * float(np.median(costs or [0]))
        self.solved = 0

    def values(self, point: FloatArray) -> dict[str, float]:
        """The nearest multiples of the steps within the ranges."""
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

    def clearances(self, s: ComplexArray) -> list[FloatArray]:
        """For each limit, at each of its frequencies. `s` may have further leading axes."""
        return [
            clearance(limit, s[..., at, 0, :, :], self._roles, s[..., at, -1, :, :])
            for limit, at in self.limits
        ]

    def score(self, s: ComplexArray) -> FloatArray:
        least = np.array([each.min(axis=-1) for each in self.clearances(s)])
        lost = sum(np.maximum(floor - least[index], 0) for index, floor in self._floors.items())
        return np.asarray(-SOFTNESS * np.logaddexp.reduce(-least / SOFTNESS, axis=0) - PENALTY * lost)

    def protect(self, which: Sequence[bool], start: Verified) -> None:
        """From now on, the score puts it first that these limits pass, with the error bar at `start`."""
        self._floors = {
            index: PROTECTED_BARS * float(start.bounds[at].max())
            for index, (_, at) in enumerate(self.limits)
            if which[index]
        }

    @property
    def is_protecting(self) -> bool:
        return bool(self._floors)

    def checks(self, cases: Sequence[Case]) -> list[Check]:
        """The limits as a run would judge them, in the order of `limits`. A run then finds it all cached."""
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
    ) -> list[ComplexArray | None]:
        """S on the coarsest mesh, solved side by side. None for a part that cannot be built.

        With `mesh_of`, every part is solved on that point's mesh, stretched to fit.
        """
        parts = [self._rough_plans(point, mesh_of) for point in points]
        parts = [each if _work(each) <= self._most_work else [] for each in parts]
        self._solve([plan for each in parts for _, plan in each])
        self.solved += sum(map(bool, parts))

        def read(case: Case, plan: Plan, frequency: FloatArray) -> ComplexArray:
            return with_model(self.study, case, frequency, plan.s_at(self._session.cache.record, frequency))

        return [
            self._joined([read(*part, f) for part, f in zip(each, self._frequencies, strict=True)])
            if each
            else None
            for each in parts
        ]

    def verify(self, point: FloatArray) -> Verified:
        """The final run starts with these same jobs."""
        cases = self.cases_at(point)
        plans = [self._first_plan(case) for case in cases]
        self._solve(plans)
        states, bounds = [], []
        for case, plan, frequency in zip(cases, plans, self._frequencies, strict=True):
            s, parts = plan.approximate(self._session.cache.record).at(frequency)
            states.append(with_model(self.study, case, frequency, s))
            bounds += np.sum(list(parts.values()), axis=0).max(axis=(1, 2)).tolist()
        s = self._joined(states)
        pairs = zip(self.clearances(s), self.limits, strict=True)
        is_certain = all((room > np.array(bounds)[at]).all() for room, (_, at) in pairs)
        return Verified(point, s, float(self.score(s)), np.array(bounds), is_certain)

    @staticmethod
    def _joined(states: list[ComplexArray]) -> ComplexArray:
        layers = max(state.shape[1] for state in states)
        return np.concatenate([state.repeat(layers // state.shape[1], axis=1) for state in states])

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
