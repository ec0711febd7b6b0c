"""One case's climb through finer meshes and longer records, until its error bar is narrow enough.

Every step follows from the study and the records alone, so the same study always takes the same ladder.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Protocol

import numpy as np

from emverify.analysis.estimate import Estimate
from emverify.analysis.fields import field_maps
from emverify.analysis.frequencies import band_points
from emverify.analysis.health import check_accuracy, check_convergence, check_record
from emverify.analysis.response import Health, Rung, Solution
from emverify.analysis.sampling import tightest_frequencies
from emverify.analysis.waves import MeshRun
from emverify.errors import InputError, SolverError
from emverify.judge import broken_case, judge_case, limit_frequencies
from emverify.result import CaseResult
from emverify.solvers.job import UPDATES_PER_SECOND, Job, Simulation
from emverify.solvers.record import Record
from emverify.solvers.slivers import with_slivers_split
from emverify.study import DEFAULT_BUDGET, Case, Study

FIRST_LEVELS = (2, 3, 4)
PICTURE_LEVEL = 3
LONGEST_STRETCH = 32
# An undecided limit is refined for until the bar is this share of `accuracy`.
FINEST_SHARE = 0.25
MOST_CELLS = 100_000_000


class Records(Protocol):
    def load(self, job: Job) -> Record | None: ...
    def failure(self, job: Job) -> str | None: ...


def levels() -> Iterator[int]:
    """2, 3, 4, 6, 8, 12, ...: each mesh costs three to five times the one before."""
    return (start << doubling for doubling in count() for start in (2, 3))


def simulation_of(study: Study, case: Case, solver_version: str, level: int) -> Simulation:
    assert case.model is not None and study.band is not None
    return Simulation(case.model, (study.band.start, study.band.stop), level, solver_version, study.symmetry)


def work(simulations: Sequence[Simulation]) -> float:
    """In cell updates, as planned: unlike those done, they are known before a job starts."""
    return sum(each.cost.cell_updates * len(each.jobs) for each in simulations)


def first_simulations(study: Study, case: Case, solver_version: str) -> list[Simulation]:
    """As many of the first meshes as the budget allows. The coarsest always runs, so that there is a result."""
    coarsest = simulation_of(study, case, solver_version, FIRST_LEVELS[0])
    if coarsest.cost.cells > MOST_CELLS or work([coarsest]) > max(study.budget, DEFAULT_BUDGET):
        raise InputError(
            f"{study.file_name}: case {case.name} is too large. Its coarsest mesh has {coarsest.cost.cells:.2g} "
            f"cells (the limit is {MOST_CELLS:.0g}) and takes {work([coarsest]):.2g} cell updates (the budget is "
            f"{study.budget:.2g}). Check the units of its longest and its smallest dimension, or raise `budget`."
        )
    chosen = [coarsest]
    for level in FIRST_LEVELS[1:]:
        finer = replace(coarsest, level=level, field_maps=level == PICTURE_LEVEL)
        if work(with_sliver_check([*chosen, finer])) > study.budget or finer.cost.cells > MOST_CELLS:
            break
        chosen.append(finer)
    return chosen


def with_sliver_check(rungs: Sequence[Simulation]) -> list[Simulation]:
    """These meshes, and once there are three, the run that measures the error of their slivers."""
    split = with_slivers_split(rungs[-3], rungs[-1].level) if len(rungs) >= 3 else None
    return [*rungs, split] if split else list(rungs)


def load_estimate(rungs: Sequence[Simulation], store: Records) -> Estimate:
    runs = [load_run(each, store) for each in with_sliver_check(rungs)]
    return Estimate(runs[: len(rungs)], *runs[len(rungs) :])


def missing_jobs(simulations: Sequence[Simulation], store: Records) -> list[Job]:
    """The jobs with no record yet. If one of them has failed, its reason is raised."""
    missing = [job for each in simulations for job in each.jobs if store.load(job) is None]
    for job in missing:
        if reason := store.failure(job):
            raise SolverError(reason)
    return missing


def load_run(simulation: Simulation, store: Records) -> MeshRun:
    records = [record for job in simulation.jobs if (record := store.load(job))]
    if len(records) < len(simulation.jobs):
        raise SolverError("A record was lost while the run read it. Run the same command again to carry on.")
    return MeshRun(simulation, records)


class Ladder:
    """Call `advance` and solve the jobs that it returns, until it returns none. Then `result` is set."""

    def __init__(self, study: Study, case: Case, store: Records, solver_version: str) -> None:
        self._study, self._case, self._store = study, case, store
        self._wanted = first_simulations(study, case, solver_version)  # the next rungs, coarsest first
        self._bounds: dict[int, float] = {}
        self.taken: list[Simulation] = []
        self.rungs: list[Simulation] = []
        self.result: CaseResult | None = None

    @property
    def _fresh(self) -> list[Simulation]:
        return [each for each in with_sliver_check(self._wanted) if each not in self.taken]

    def advance(self) -> list[Job]:
        try:
            while self.result is None:
                if missing := missing_jobs(self._fresh, self._store):
                    return missing
                self.taken, self.rungs = self.taken + self._fresh, self._wanted
                self._climb(load_estimate(self.rungs, self._store))
        except SolverError as error:
            self.result = broken_case(self._case, str(error))
        except np.linalg.LinAlgError:
            self.result = broken_case(self._case, "openEMS wrote port signals that hold no waves.")
        return []

    def _climb(self, estimate: Estimate) -> None:
        accuracy, bound = self._study.accuracy, float(estimate.bound.max())
        self._bounds[estimate.levels[-1]] = bound
        of_record = check_record(estimate)
        health = (*of_record, check_convergence(estimate, accuracy), check_accuracy(estimate, accuracy))
        result, goal = None, accuracy
        if all(check.holds for check in health):
            result, goal = self._judged(estimate, health), FINEST_SHARE * accuracy
            undecided = any(
                check.kind == "limit" and check.verdict == "inconclusive" for check in result.checks
            )
            if not undecided or bound <= goal:
                self.result = result
                return
        self._wanted = self._next_step(estimate, all(check.holds for check in of_record))
        if obstacle := self._obstacle(estimate, goal):
            result = result or self._judged(estimate, health)
            self.result = replace(result, notes=(*result.notes, obstacle))

    def _next_step(self, estimate: Estimate, record_is_sound: bool) -> list[Simulation]:
        """Longer records if they are what is most wrong, or else a finer mesh."""
        rungs, parts = self.rungs, estimate.parts
        finest = rungs[-1]
        if (
            not record_is_sound
            or parts["record"].max() > (parts["mesh"] + parts["round"] + parts["thin"]).max() / 2
        ):
            stretch = 2 * finest.stretch
            longer = [replace(each, stretch=stretch) for each in rungs[-3:]]
            return rungs[:-3] + longer if stretch <= LONGEST_STRETCH else []
        level = next(level for level in levels() if level > finest.level)
        return [*rungs, replace(finest, level=level, field_maps=False)]

    def _obstacle(self, estimate: Estimate, goal: float) -> str | None:
        """Why the ladder ends short of its goal, if it must."""
        stopped, parts = f"Refinement stopped short of an error bar of {goal:.2g}", estimate.parts
        if not self._wanted:
            return (
                f"{stopped}: the fields still ring after the longest record. Keep the band off the resonance."
            )
        ports, floor = float(parts["ports"].max()), float(parts["ports"].min())
        is_hopeless = floor >= goal
        if ports >= goal and (
            ports >= max(parts["mesh"].max(), parts["record"].max()) or (is_hopeless and self._is_spent())
        ):
            return f"{stopped}: the ports alone are uncertain by {ports:.2g}, which no finer mesh cures."
        if self._wanted[-1].cost.cells > MOST_CELLS:
            return f"{stopped}: the next mesh would have more than {MOST_CELLS:.0g} cells."
        if not self._is_spent():
            return None
        # Only the mesh's part of three meshes or more says how far there is still to go.
        is_foreseen = len(estimate.runs) >= len(FIRST_LEVELS) and self._wanted[-1].level > estimate.levels[-1]
        level = (
            estimate.levels[-1] * math.sqrt(estimate.bound.max() / goal) if is_foreseen else FIRST_LEVELS[-1]
        )
        needed = 1.05 * self._work_to_reach(level)  # so that rounding cannot leave it short
        return (
            f"{stopped}: the next step would overrun the budget of {self._study.budget:.2g} cell updates. "
            f"Reaching it would cost an estimated {needed:.2g}{'' if is_foreseen else ' or more'} (about "
            f"{math.ceil(needed / UPDATES_PER_SECOND / 60)} min of core time). Raise `budget` to that."
        )

    def _is_spent(self) -> bool:
        return work(self.taken + self._fresh) > self._study.budget

    def _work_to_reach(self, enough: float) -> float:
        """The whole ladder, up to the first level that is fine `enough`."""
        total, last = work(self.taken + self._fresh), self._wanted[-1]
        reached = last.level
        for level in levels():
            if reached >= enough:
                break
            if level > reached:
                total, reached = (
                    total
                    + work(with_sliver_check(self._wanted)[len(self._wanted) - 1 :])
                    * (level / last.level) ** 4,
                    level,
                )
        return total

    def _judged(self, estimate: Estimate, health: tuple[Health, ...]) -> CaseResult:
        study, case = self._study, self._case
        assert study.band is not None and study.device is not None
        tightest = tightest_frequencies(estimate.response(), case.limits + case.published, study.device.roles)
        response = estimate.response([*band_points(study.band), *limit_frequencies(case), *tightest])
        notes = ("The meshes converge erratically, so the error bar has been widened.",) * estimate.erratic
        pictured = [run for run in estimate.runs if run.simulation.field_maps]
        solution = Solution(
            response=response,
            parts=estimate.parts_at(response.frequency),
            rungs=tuple(map(partial(self._rung, estimate.split), estimate.runs, [None, *estimate.changes])),
            health=health,
            notes=notes,
            impedances=estimate.impedances,
            mesh=estimate.simulation.lines,
            fields=field_maps(pictured[-1]) if pictured else (),
        )
        return judge_case(study, case, response, health=health, notes=notes, solution=solution)

    def _rung(self, split: MeshRun | None, run: MeshRun, change: float | None) -> Rung:
        simulation, first = run.simulation, run.records[0]
        runs = [run, split] if split and split.simulation.level == simulation.level else [run]
        return Rung(
            level=simulation.level,
            cells=max(record.cells for record in run.records),
            smallest_cell=min(float(np.diff(line).min()) for line in simulation.lines),
            record_length=first.steps * first.timestep,
            cell_updates=float(sum(record.cells * record.steps for each in runs for record in each.records)),
            jobs=tuple(job.hash for each in runs for job in each.simulation.jobs),
            change=change,
            bound=self._bounds.get(simulation.level),
        )
