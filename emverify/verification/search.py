"""The search for resonances that backs a solver which can miss a narrow one."""

from collections.abc import Iterator, Sequence

from emverify.solvers.errors import SolverError, SolverMissing, Unsuitable
from emverify.solvers.interface import Job, Plan, Problem, work_of
from emverify.solvers.registry import SOLVERS, thorough_solver
from emverify.solvers.resonance import Resonance
from emverify.study import DEFAULT_BUDGET, Case, Study
from emverify.verification.choice import Refusal, Start, Toolbox, because, start
from emverify.verification.refinement import Store, Task, until_solved
from emverify.verification.resonances import NEGLIGIBLE, is_narrow, matter

# A resonance with a half-width below this fraction of its frequency is looked at again on a finer mesh. It is far
# above `NARROW`, because two couplings that cancel in the true part do not cancel on a coarse mesh. It is empirical:
# one strip beside a line was 3e-4 wide on such a mesh, and under 1e-8 in truth.
SUSPECT = 0.005
COARSE_SAFETY = 5.0  # empirical: the coarse mesh made the coupling of one side cavity four times too weak


def is_suspect(resonance: Resonance, accuracy: float) -> bool:
    """True if it may be narrow, unless loss both spreads it widely and leaves it next to no effect on S."""
    is_damped = resonance.half_width > SUSPECT * resonance.frequency
    is_harmless = is_damped and COARSE_SAFETY * resonance.diameter < NEGLIGIBLE * accuracy
    return resonance.port_width < SUSPECT * resonance.frequency and not is_harmless


class Search:
    """The search of one case. After `run`, either `resonances` are all that it has, or `obstacle` says why not."""

    def __init__(self, study: Study, case: Case, toolbox: Toolbox) -> None:
        self._study, self._case, self._toolbox = study, case, toolbox
        self.resonances: tuple[Resonance, ...] = ()
        self.obstacle, self.jobs = "", list[Job]()
        self.successor: Start | None = None  # the searching solver, if it has reason to solve the part itself

    @property
    def has_evidence(self) -> bool:
        """True if it ran to its end, or found a narrow resonance before it was stopped."""
        return bool(self.jobs) and (not self.obstacle or any(map(is_narrow, self.resonances)))

    def first_plan(self, chosen: Sequence[Start]) -> Plan | None:
        """None if the part or the `chosen` solvers need no search, or if there is an `obstacle`."""
        problem = self._study.problem(self._case)
        if any(each.solver.finds_every_resonance for each in chosen) or not _can_resonate(problem):
            return None
        try:
            plan = self._toolbox.solver(thorough_solver()).search_plan(problem)
        except SolverMissing:
            self.obstacle = f"{SOLVERS[thorough_solver()].title}, which searches for them, is not installed."
            return None
        if work_of(plan.jobs) > max(self._study.budget, DEFAULT_BUDGET):
            self.obstacle = "the search for them would overrun the budget. Raise `budget`."
        elif (memory := max(job.cost.memory_mb for job in plan.jobs)) > self._toolbox.memory_mb:
            self.obstacle = f"the search for them needs {memory:,} MB of memory, which this machine lacks."
        return None if self.obstacle else plan

    def run(self, chosen: Sequence[Start], store: Store) -> Task[None]:
        try:
            if plan := self.first_plan(chosen):
                yield from self._take(plan, store)
            if any(is_suspect(each, self._study.accuracy) for each in self.resonances):
                # The coarsest mesh is too rough to say how narrow it is, or whether it is in the band.
                solver = self._toolbox.solver(thorough_solver())
                finer = start(self._study, self._case, solver, self._toolbox)
                yield from self._take(finer.plan, store)
                if matter(self.resonances, self._study, self._case):
                    cause = f"the part has a resonance so narrow that {chosen[0].solver.title} could miss it"
                    self.successor = because(finer, cause)
        except Refusal as error:
            self.obstacle = f"the search found a sharp one, but on a finer mesh the part {error.cause}."
        except Unsuitable as error:
            self.obstacle = f"the search for them cannot take the part, which {error}"
        except SolverError as error:
            self.obstacle = f"the search for them failed. {error}"

    def _take(self, plan: Plan, store: Store) -> Iterator[list[Job]]:
        self.jobs += plan.jobs
        yield from until_solved(plan.jobs, store)
        self.resonances = plan.approximate(store.record).resonances


def _can_resonate(problem: Problem) -> bool:
    """False for a uniform guide or line whose ports take in its whole cross-section, as nothing traps a wave there."""
    model, axis = problem.model, problem.model.ports[0].axis
    is_open = all(
        port.aperture == model.bounds.spanning(axis, port.position, port.position) for port in model.ports
    )
    return not (is_open and model.is_uniform(axis))
