"""One solver refining one case, until its error bar is narrow enough or its budget is spent."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, Protocol, TypeVar

from emverify.analysis.accuracy.health import check_accuracy, check_balance
from emverify.analysis.frequencies import band_points, merge
from emverify.analysis.limits.power import at_power, crests
from emverify.analysis.limits.tightest import tightest_frequencies
from emverify.analysis.limits.verdict import span
from emverify.analysis.response import Response
from emverify.geometry.arrays import FloatArray
from emverify.geometry.errors import in_prose
from emverify.solvers.errors import SolverError, TooLarge
from emverify.solvers.findings import Details, Health, Heat, PeakField
from emverify.solvers.interface import WORK_PER_SECOND, WORK_UNIT, Approximation, Job, Plan, work_of
from emverify.solvers.resonance import Resonance
from emverify.study import Case, Study
from emverify.verification.choice import Start
from emverify.verification.judge import judge_case, limit_frequencies, port_roles
from emverify.verification.power import power_checks
from emverify.verification.resonances import effect_of

# While a limit is undecided, refinement goes on until the bar is this fraction of `accuracy`.
FINEST_FRACTION = 0.25
# For a limit on power, it goes on until that quantity's bar is this fraction of its value.
FINEST_POWER_BAR = 0.01
# It also ends if a step leaves more than this fraction of that bar, as no mesh cures the error in the metal's model.
STALLED = 0.85

T = TypeVar("T")
Task = Generator[list[Job], None, T]  # yields jobs, which are solved before it is resumed


class Store(Protocol):
    def load(self, job: Job) -> Any | None: ...
    def failure(self, job: Job) -> SolverError | None: ...
    def record(self, job: Job) -> Any: ...


def until_solved(jobs: Iterable[Job], store: Store) -> Iterator[list[Job]]:
    """Yields the jobs that have no record yet, for the caller to solve. If one has failed, its error is raised."""
    jobs = list(jobs)
    while missing := [job for job in jobs if store.load(job) is None]:
        if error := next(filter(None, map(store.failure, missing)), None):
            raise error
        yield missing


def together(tasks: Iterable[Task[T]]) -> Task[list[T]]:
    """One task that runs all of these at once, so that each round holds the jobs of all. It returns their results."""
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
            yield wanted
    return [results[number] for number in sorted(results)]


class Refinement:
    """After `run`, `found` is the best that `plan` gives, and `obstacle` says why it ended short, if it did."""

    found: Approximation
    health: tuple[Health, ...]

    def __init__(self, study: Study, case: Case, start: Start, store: Store, memory_mb: float) -> None:
        self._study, self._case, self._store, self._memory_mb = study, case, store, memory_mb
        self.solver, self.plan = start.solver, start.plan
        self.jobs: dict[str, Job] = {}  # all that were solved on the way
        self.obstacle, self._power_bar = "", math.inf

    @property
    def bar(self) -> float:
        return float(self.found.bound.max())

    def first_step(self) -> Task[None]:
        if not self.jobs:
            yield from self._take(self.plan)

    def run(
        self, most_bar: float = math.inf, hand_over: Callable[[float], bool] = lambda work: False
    ) -> Task[None]:
        """Refine at least to `most_bar`.

        Before each step, `hand_over` is given the work that is still needed. It returns True to end this run, because
        another solver takes over.
        """
        self.obstacle = ""
        yield from self.first_step()
        while (goal := self._goal(most_bar)) or self._wants_finer_fields():
            following = self._next_plan(goal, hand_over)
            if isinstance(following, Plan):
                try:
                    yield from self._take(following)
                    continue
                except TooLarge as error:
                    following = f"the next mesh does not fit in memory. {error}"
            self.obstacle = following and f"Refinement stopped short of {self._aim(goal)}: {following}"
            return

    def _aim(self, goal: float | None) -> str:
        """What the next step was for."""
        if goal is None:
            return "deciding the limits on power"
        if self.bar > goal:
            return f"an error bar of {goal:.2g}"
        unmet = in_prose([f"`{check.name}`" for check in self.health if not check.holds])
        return f"confirming its error bar of {self.bar:.2g}, for which the health check {unmet} has to hold"

    def frequencies(self) -> FloatArray:
        """The study's points, those that limits name or are tightest at, and enough more to show every peak."""
        study, case, found = self._study, self._case, self.found
        assert study.band is not None
        so_far = Response(found.frequency, found.s, found.bound)
        tightest = tightest_frequencies(so_far, case.limits + case.published, port_roles(study))
        frequency = merge(
            merge(band_points(study.band), [*limit_frequencies(case), *tightest]), found.frequency
        )
        if study.power is None:
            return frequency
        spans = [(study.band.start, study.band.stop), *filter(None, map(span, case.powered))]
        return merge(frequency, crests(lambda at: at_power(1, *self.per_watt(at)).values(), frequency, spans))

    def per_watt(self, frequency: FloatArray) -> tuple[PeakField | None, Heat | None]:
        """The peak field and the heat for one watt, if the study gives a power. Places are in its coordinates."""
        if self._study.power is None or self._case.model is None:
            return None, None
        peak = self.found.peak_field(frequency)
        heat = self.found.heat(frequency) if self._case.model.is_lossy else Heat(0 * frequency, 0 * frequency)
        return peak and peak.placed_back(self._case.pose), heat

    def response(
        self, frequency: FloatArray, unseen: Sequence[Resonance] = ()
    ) -> tuple[Response, dict[str, FloatArray]]:
        """S, and the parts of its bar. The narrow ones of the `unseen` resonances add a part of their own."""
        s, parts = self.found.at(frequency)
        if (effect := effect_of(unseen, frequency)).any():
            parts = {**parts, "resonances": effect[:, None, None] + 0 * s.real}
        z0 = self._study.problem(self._case).model.reference_impedances
        return Response(frequency, s, sum(parts.values(), start=0 * s.real), z0), parts

    def details(self) -> Details:
        """In the study's coordinates."""
        return self.found.details().placed_back(self._case.pose)

    def _take(self, plan: Plan) -> Iterator[list[Job]]:
        yield from until_solved(plan.jobs, self._store)
        self.jobs |= {job.hash: job for job in plan.jobs}
        self.plan, self.found, accuracy = plan, plan.approximate(self._store.record), self._study.accuracy
        is_lossy = self._study.problem(self._case).model.is_lossy
        self._balance = check_balance(self.found, is_lossy)
        *before, convergence = self.found.own_checks(accuracy)
        self.health = (*before, *self._balance, convergence, check_accuracy(self.found, accuracy))

    def _goal(self, most_bar: float) -> float | None:
        """The error bar to aim for next. None if the present one is enough."""
        accuracy = self._study.accuracy
        if self.bar > most_bar or not all(check.holds for check in self.health):
            return min(accuracy, most_bar)
        if self.bar <= FINEST_FRACTION * accuracy or not self._case.limits:
            return None
        checks = judge_case(self._study, self._case, self.response(self.frequencies())[0]).checks
        is_undecided = any(check.kind == "limit" and check.verdict == "inconclusive" for check in checks)
        return FINEST_FRACTION * accuracy if is_undecided else None

    def _wants_finer_fields(self) -> bool:
        """True while a limit on power is undecided, and a finer mesh may decide it."""
        if not self._case.powered:
            return False
        frequency = self.frequencies()
        peak, heat = self.per_watt(frequency)
        is_open = {
            "peak_field": peak is not None and not len(peak.sharp),
            # openEMS's bar on heat is that of S, so it is refined as far as for a limit on S.
            "heat": peak is not None or self.bar > FINEST_FRACTION * self._study.accuracy,
        }
        bars = [
            check.uncertainty / abs(check.value)
            for check in power_checks(self._study, self._case, frequency, peak, heat)
            if check.kind == "limit"
            and check.verdict == "inconclusive"
            and check.value
            and is_open[check.limit.quantity]
        ]
        before, self._power_bar = self._power_bar, max(bars, default=0.0)
        return FINEST_POWER_BAR < self._power_bar <= STALLED * before

    def _next_plan(self, goal: float | None, hand_over: Callable[[float], bool]) -> Plan | str:
        """The next plan, or why there is none. The reason is empty if another solver takes over.

        With no `goal`, the step is to decide a limit on power.
        """
        for_fields, goal = None if goal else self.found.plan_for_fields(), goal or self.bar / 2
        is_balanced = all(check.holds for check in self._balance)
        following = for_fields or self.found.next_plan(goal, is_balanced=is_balanced)
        if isinstance(following, str):
            return "" if hand_over(math.inf) else following
        fresh = [job for job in following.jobs if job.hash not in self.jobs]
        further, is_least = self.found.forecast(following, goal)
        if hand_over(work_of(fresh) + further):
            return ""
        if (memory := max(job.cost.memory_mb for job in fresh)) > self._memory_mb:
            return (
                f"the next mesh needs up to {memory:,} MB of memory, and this machine has {self._memory_mb:,.0f} MB. "
                "Use the other solver, or a cluster."
            )
        work, budget = work_of([*self.jobs.values(), *fresh]), self._study.budget
        if work <= budget:
            return following
        if math.isinf(further):
            return "the ports alone are more uncertain than that, which no finer mesh cures."
        needed = 1.05 * (work + further)  # so that rounding cannot leave it short
        return (
            f"the next step would overrun the budget of {budget:.2g} {WORK_UNIT}. Finishing would cost an "
            f"estimated {needed:.2g}{' or more' * is_least} (about {math.ceil(needed / WORK_PER_SECOND / 60)} min of "
            "core time). Raise `budget` to that."
        )
