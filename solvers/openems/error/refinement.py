"""The ladder of ever finer meshes: what it gives so far, and its next step."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import count, takewhile
from typing import Literal

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.model import Model
from emverify.solvers.errors import SolverError, Unsuitable
from emverify.solvers.findings import Details, Health, Rung
from emverify.solvers.interface import Approximation, Forecast, Job, Losses, Plan, Records, work_of
from emverify.solvers.openems.error.alignment import Aligned
from emverify.solvers.openems.error.error_bar import ErrorBar
from emverify.solvers.openems.error.health import check_convergence, check_decay
from emverify.solvers.openems.error.loss_continuation import Continuation, Copies, plan_copies
from emverify.solvers.openems.error.power_balance import losses_of
from emverify.solvers.openems.error.slivers import with_slivers_split
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import COARSEST_LEVEL, plan_mesh
from emverify.solvers.openems.mesh.margin import WIDER_MARGIN, margin_of, widened
from emverify.solvers.openems.refusals import unbounded_shape
from emverify.solvers.openems.signals.fields import field_maps
from emverify.solvers.openems.signals.s_parameters import MeshRun
from emverify.solvers.sampling import interpolate

FIRST_LEVELS = (COARSEST_LEVEL, 3, 4)
LONGEST_RECORD = 32  # times the first
MOST_CELLS = 100_000_000

# A step keeps most of the last one's meshes, and fitting their tails again would be most of its cost.
_mesh_run = lru_cache(maxsize=16)(MeshRun)


def finer_levels(level: int) -> Iterator[int]:
    """Of 2, 3, 4, 6, 8, 12, ...: each mesh costs three to five times the one before."""
    return (each for doubling in count() for start in (2, 3) if (each := start << doubling) > level)


@dataclass(frozen=True)
class Ladder(Plan):
    """`rungs` are in order of fineness. `bounds` has the bar that was stated when a level was the finest."""

    rungs: tuple[Simulation, ...]
    bounds: tuple[tuple[int, float], ...] = ()

    @cached_property
    def split(self) -> Simulation | None:
        """Once there are three meshes, the run that measures the error of their slivers."""
        return with_slivers_split(self.rungs[-3], self.rungs[-1].level) if len(self.rungs) >= 3 else None

    @cached_property
    def copies(self) -> tuple[Copies, ...]:
        """The runs that measure what the part's losses do."""
        return plan_copies(self.rungs)

    @cached_property
    def wider(self) -> Simulation | None:
        """Once there are three meshes, the run that measures what the open sides send back."""
        if len(self.rungs) < 3 or not (coarse := self.rungs[-3]).margin:
            return None
        margin = margin_of(coarse.model, coarse.band[1], WIDER_MARGIN)
        model = widened(coarse.model, margin - coarse.margin)
        return replace(coarse, model=model, margin=margin, counts=None, field_maps=False)

    @cached_property
    def jobs(self) -> tuple[Job, ...]:
        copies = (each for planned in self.copies for each in planned.simulations)
        return tuple(
            job for each in (*self.rungs, self.split, self.wider, *copies) if each for job in each.jobs
        )

    @property
    def meshes(self) -> int:
        return len(self.rungs)

    def near_copy(self, model: Model, effort: Literal["rough", "fair", "full"]) -> Ladder:
        if reason := unbounded_shape(model):
            raise Unsuitable(reason)
        rungs = self.rungs[-3:][: {"rough": 1, "fair": 2, "full": 3}[effort]]
        return Ladder(tuple(_stretched(rung, model) for rung in rungs))

    def s_at(self, records: Records, frequency: FloatArray) -> ComplexArray:
        runs, split, loss = self._load(records)
        return Aligned(runs, split, loss).s_at(frequency) if len(runs) > 1 or loss else runs[0].s(frequency)

    def poles(self, records: Records) -> ComplexArray:
        runs, _, _ = self._load(records)
        return np.concatenate([each.resonances for each in runs[-1].classes])

    def approximate(self, records: Records) -> Extrapolated:
        try:
            wider = _mesh_run(self.wider, tuple(map(records, self.wider.jobs))) if self.wider else None
            return Extrapolated(self, ErrorBar(*self._load(records), wider))
        except np.linalg.LinAlgError:
            raise SolverError("openEMS wrote port signals that hold no waves.") from None

    def _load(self, records: Records) -> tuple[list[MeshRun], MeshRun | None, Continuation | None]:
        @cache
        def load(simulation: Simulation) -> MeshRun:
            return _mesh_run(simulation, tuple(map(records, simulation.jobs)))

        loss = Continuation(self.copies, load) if self.copies else None
        return list(map(load, self.rungs)), load(self.split) if self.split else None, loss


def _stretched(simulation: Simulation, model: Model) -> Simulation:
    """`model` on the cells of `simulation`, stretched to fit. A change smaller than a cell then acts smoothly."""
    model = widened(model, simulation.margin)
    if model == simulation.model:
        return simulation
    moved = replace(simulation, model=model, counts=None, field_maps=False)
    counts = simulation.counts or plan_mesh(simulation.layout).counts
    return moved if counts == plan_mesh(moved.layout).counts else replace(moved, counts=counts)


class Extrapolated(Approximation):
    def __init__(self, ladder: Ladder, bar: ErrorBar) -> None:
        self.ladder, self.bar = ladder, bar
        self.frequency, self.s, self.parts = bar.frequency, bar.s, bar.parts
        self.as_solved, self.imbalance = bar.as_solved, bar.imbalance
        self.is_reciprocity_forced = all(len(kind.ports) == 1 for kind in bar.simulation.classes)
        self._bounds = (*ladder.bounds, (bar.levels[-1], float(self.bound.max())))

    def at(self, frequency: FloatArray) -> tuple[ComplexArray, dict[str, FloatArray]]:
        parts = {name: interpolate(self.frequency, part, frequency) for name, part in self.parts.items()}
        return self.bar.s_at(frequency), parts

    def losses(self, frequency: FloatArray) -> Losses | None:
        """What leaves through open sides is not measured."""
        return None if self.bar.simulation.margin else losses_of(self.bar, frequency)

    def own_checks(self, accuracy: float) -> tuple[Health, ...]:
        return check_decay(self.bar), check_convergence(self.bar, accuracy)

    def next_plan(self, goal: float, is_balanced: bool) -> Ladder | str:
        """Longer records if they are what is most wrong, or else a finer mesh."""
        rungs, parts, finest = self.ladder.rungs, self.parts, self.ladder.rungs[-1]
        of_record = parts["record"].max()
        of_cells = np.sum(
            [part for name, part in parts.items() if name not in ("record", "ports", "open")], axis=0
        ).max()
        if not is_balanced or not check_decay(self.bar).holds or of_record > of_cells / 2:
            if finest.stretch >= LONGEST_RECORD:
                return "the fields still ring after the longest record. Keep the band off the resonance."
            rungs = (*rungs[:-3], *(replace(each, stretch=2 * finest.stretch) for each in rungs[-3:]))
        else:
            rungs = (*rungs, replace(finest, level=next(finer_levels(finest.level)), field_maps=False))
        if (ports := parts["ports"].max()) >= max(goal, parts["mesh"].max(), of_record):
            return f"the ports alone are uncertain by {ports:.2g}, which no finer mesh cures."
        if (loss := self.bar.lasting_loss_error) >= max(goal, parts["mesh"].max(), of_record):
            return f"the loss alone is uncertain by {loss:.2g}, which no finer mesh cures. Use `solver: fem`."
        if "open" in parts and (echo := parts["open"].max()) >= max(goal, parts["mesh"].max(), of_record):
            return f"the open sides alone are uncertain by {echo:.2g}, which no finer mesh cures."
        if rungs[-1].cost.size > MOST_CELLS:
            return f"the next mesh would have more than {MOST_CELLS:.0g} cells."
        return Ladder(rungs, self._bounds)

    def forecast(self, next_plan: Plan, goal: float) -> Forecast:
        assert isinstance(next_plan, Ladder)
        if self.parts["ports"].min() >= goal:
            return Forecast(math.inf)
        # Only the bar of three meshes or more, with records long enough, says how far there is still to go.
        now, last = self.bar.levels[-1], next_plan.rungs[-1]
        is_foreseen = self.ladder.meshes >= len(FIRST_LEVELS) and last.level > now
        enough = now * math.sqrt(self.bound.max() / goal) if is_foreseen else FIRST_LEVELS[-1]
        short = list(takewhile(lambda level: level < enough, finer_levels(last.level - 1)))
        copies = (each for planned in next_plan.copies for each in planned.simulations)
        each_step = work_of(job for each in (last, next_plan.split, *copies) if each for job in each.jobs)
        growth = sum((next(finer_levels(level)) / last.level) ** 4 for level in short)
        return Forecast(each_step * growth, is_least=not is_foreseen)

    def details(self) -> Details:
        bar = self.bar
        pictured = [run for run in bar.runs if run.simulation.field_maps]
        return Details(
            rungs=tuple(map(self._rung, bar.runs, [None, *bar.changes])),
            notes=("The meshes converge erratically, so the error bar has been widened.",) * bar.erratic,
            impedances=bar.impedances,
            mesh=bar.simulation.lines,
            fields=field_maps(pictured[-1]) if pictured else (),
        )

    def _rung(self, run: MeshRun, change: float | None) -> Rung:
        simulation, first, split = run.simulation, run.records[0], self.bar.split
        runs = [run, split] if split and split.simulation.level == simulation.level else [run]
        cells = max(record.cells for record in run.records)
        smallest = min(float(np.diff(line).min()) for line in simulation.lines)
        length = first.steps * first.timestep
        updates = float(sum(record.cells * record.steps for each in runs for record in each.records))
        figures = {
            "Cells": f"{cells:,}",
            "Smallest cell": f"{smallest * 1e3:.3g} mm",
            "Simulated time": f"{length * 1e9:.3g} ns",
            "Cells x time steps": f"{updates / 1e6:,.0f} M",
        }
        jobs = tuple(job.hash for each in runs for job in each.simulation.jobs)
        bound = dict(self._bounds).get(simulation.level)
        return Rung(simulation.level, cells, smallest, length, updates, jobs, change, bound, figures)
