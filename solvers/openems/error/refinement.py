"""The mesh convergence study: a sequence of ever finer meshes, its checks, and the choice of its next step."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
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
from emverify.solvers.openems.error import calibration
from emverify.solvers.openems.error.error_bar import ErrorBar
from emverify.solvers.openems.error.extrapolation import AlignedMeshes, with_slivers_split
from emverify.solvers.openems.error.loss_continuation import LossContinuation, LossCopies, plan_copies
from emverify.solvers.openems.error.power_balance import losses_of
from emverify.solvers.openems.error.refusals import unbounded_shape
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import COARSEST_LEVEL, plan_mesh
from emverify.solvers.openems.mesh.layout import margin_of, widened
from emverify.solvers.openems.signals.fields import field_maps
from emverify.solvers.openems.signals.s_parameters import MeshRun
from emverify.solvers.sampling import interpolate

FIRST_LEVELS = (COARSEST_LEVEL, 3, 4)
LONGEST_RECORD = 32  # times the first simulated time
MOST_CELLS = 100_000_000

# Each step of refinement keeps most meshes of the step before, so their fitted tails are kept too.
_mesh_run = lru_cache(maxsize=16)(MeshRun)


def finer_levels(level: int) -> Iterator[int]:
    """The levels above this one in 2, 3, 4, 6, 8, 12, ... Each mesh costs three to five times the one before."""
    return (each for doubling in count() for start in (2, 3) if (each := start << doubling) > level)


@dataclass(frozen=True)
class MeshSequence(Plan):
    """`simulations` run from coarse to fine. `bounds` has the bar that was stated when each level was the finest."""

    simulations: tuple[Simulation, ...]
    bounds: tuple[tuple[int, float], ...] = ()

    @cached_property
    def split(self) -> Simulation | None:
        """Once there are three meshes, the run that measures the error of their slivers."""
        last = self.simulations[-3:]
        return with_slivers_split(last[0], last[-1].level) if len(last) == 3 else None

    @cached_property
    def copies(self) -> tuple[LossCopies, ...]:
        """The runs that measure what the part's losses do."""
        return plan_copies(self.simulations)

    @cached_property
    def wider(self) -> Simulation | None:
        """Once there are three meshes, the run that measures what the open sides reflect."""
        if len(self.simulations) < 3 or not (coarse := self.simulations[-3]).margin:
            return None
        margin = margin_of(coarse.model, coarse.band[1], calibration.WIDER_MARGIN_WAVELENGTHS)
        model = widened(coarse.model, margin - coarse.margin)
        return replace(coarse, model=model, margin=margin, counts=None, field_maps=False)

    @cached_property
    def jobs(self) -> tuple[Job, ...]:
        return _jobs((*self.simulations, self.split, self.wider), self.copies)

    @property
    def meshes(self) -> int:
        return len(self.simulations)

    def near_copy(self, model: Model, effort: Literal["rough", "fair", "full"]) -> MeshSequence:
        if reason := unbounded_shape(model, self.simulations[0].band[1]):
            raise Unsuitable(reason)
        simulations = self.simulations[-3:][: {"rough": 1, "fair": 2, "full": 3}[effort]]
        return MeshSequence(tuple(_stretched(each, model) for each in simulations))

    def s_at(self, records: Records, frequency: FloatArray) -> ComplexArray:
        runs, split, loss = self._load(records)
        is_as_solved = len(runs) == 1 and not loss
        return runs[0].s(frequency) if is_as_solved else AlignedMeshes(runs, split, loss).s_at(frequency)

    def poles(self, records: Records) -> ComplexArray:
        return self._load(records)[0][-1].resonances

    def approximate(self, records: Records) -> Extrapolated:
        try:
            wider = _mesh_run(self.wider, tuple(map(records, self.wider.jobs))) if self.wider else None
            return Extrapolated(self, ErrorBar(*self._load(records), wider))
        except np.linalg.LinAlgError:
            raise SolverError("openEMS wrote port signals that hold no waves.") from None

    def _load(self, records: Records) -> tuple[list[MeshRun], MeshRun | None, LossContinuation | None]:
        @cache
        def load(simulation: Simulation) -> MeshRun:
            return _mesh_run(simulation, tuple(map(records, simulation.jobs)))

        loss = LossContinuation(self.copies, load) if self.copies else None
        return list(map(load, self.simulations)), load(self.split) if self.split else None, loss


def _jobs(simulations: Iterable[Simulation | None], copies: Iterable[LossCopies]) -> tuple[Job, ...]:
    copied = (each for planned in copies for each in planned.simulations)
    return tuple(job for each in (*simulations, *copied) if each for job in each.jobs)


def _stretched(simulation: Simulation, model: Model) -> Simulation:
    """`model` on the cells of `simulation`, stretched to fit. A change smaller than a cell then acts smoothly."""
    model = widened(model, simulation.margin)
    if model == simulation.model:
        return simulation
    moved = replace(simulation, model=model, counts=None, field_maps=False)
    counts = simulation.counts or plan_mesh(simulation.layout).counts
    return moved if counts == plan_mesh(moved.layout).counts else replace(moved, counts=counts)


class Extrapolated(Approximation):
    def __init__(self, sequence: MeshSequence, bar: ErrorBar) -> None:
        self.sequence, self.bar = sequence, bar
        self.frequency, self.s, self.parts = bar.frequency, bar.s, bar.parts
        self.as_solved, self.imbalance = bar.as_solved, bar.imbalance
        self.is_reciprocity_forced = all(len(kind.ports) == 1 for kind in bar.simulation.classes)
        self._bounds = (*sequence.bounds, (bar.levels[-1], float(self.bound.max())))

    def at(self, frequency: FloatArray) -> tuple[ComplexArray, dict[str, FloatArray]]:
        parts = {name: interpolate(self.frequency, part, frequency) for name, part in self.parts.items()}
        return self.bar.s_at(frequency), parts

    def losses(self, frequency: FloatArray) -> Losses | None:
        """None with open sides, since radiated power is not measured."""
        return None if self.bar.simulation.margin else losses_of(self.bar, frequency)

    def own_checks(self, accuracy: float) -> tuple[Health, ...]:
        return check_decay(self.bar), check_convergence(self.bar, accuracy)

    def next_plan(self, goal: float, is_balanced: bool) -> MeshSequence | str:
        """Simulate for longer if the records' length limits the accuracy, or else add a finer mesh."""
        simulations, parts, finest = self.sequence.simulations, self.parts, self.sequence.simulations[-1]
        of_record = parts["record"].max()
        of_cells = np.max(sum(parts[name] for name in parts if name not in ("record", "ports", "open")))
        if not is_balanced or not check_decay(self.bar).holds or of_record > of_cells / 2:
            if finest.stretch >= LONGEST_RECORD:
                return "the fields still ring after the longest record. Keep the band off the resonance."
            longer = (replace(each, stretch=2 * finest.stretch) for each in simulations[-3:])
            simulations = (*simulations[:-3], *longer)
        else:
            level = next(finer_levels(finest.level))
            simulations = (*simulations, replace(finest, level=level, field_maps=False))
        curable = max(goal, parts["mesh"].max(), of_record)
        if (ports := parts["ports"].max()) >= curable:
            return f"the ports alone are uncertain by {ports:.2g}, which no finer mesh cures."
        if (loss := self.bar.lasting_loss_error) >= curable:
            return f"the loss alone is uncertain by {loss:.2g}, which no finer mesh cures. Use `solver: fem`."
        if "open" in parts and (echo := parts["open"].max()) >= curable:
            return f"the open sides alone are uncertain by {echo:.2g}, which no finer mesh cures."
        if simulations[-1].cost.size > MOST_CELLS:
            return f"the next mesh would have more than {MOST_CELLS:.0g} cells."
        return MeshSequence(simulations, self._bounds)

    def forecast(self, next_plan: Plan, goal: float) -> Forecast:
        assert isinstance(next_plan, MeshSequence)
        if self.parts["ports"].min() >= goal:
            return Forecast(math.inf)
        # Only the bar of three meshes or more, with records long enough, says how far there is still to go.
        now, last = self.bar.levels[-1], next_plan.simulations[-1]
        is_foreseen = self.sequence.meshes >= len(FIRST_LEVELS) and last.level > now
        enough = now * math.sqrt(self.bound.max() / goal) if is_foreseen else FIRST_LEVELS[-1]
        short = list(takewhile(lambda level: level < enough, finer_levels(last.level - 1)))
        each_step = work_of(_jobs((last, next_plan.split), next_plan.copies))
        growth = sum((next(finer_levels(level)) / last.level) ** 4 for level in short)
        return Forecast(each_step * growth, is_least=not is_foreseen)

    def details(self) -> Details:
        bar = self.bar
        pictured = [run for run in bar.runs if run.simulation.field_maps]
        return Details(
            rungs=tuple(map(self._row, bar.runs, [None, *bar.changes])),
            notes=("The meshes converge erratically, so the error bar has been widened.",) * bar.erratic,
            impedances=bar.impedances,
            mesh=bar.simulation.lines,
            fields=field_maps(pictured[-1]) if pictured else (),
        )

    def _row(self, run: MeshRun, change: float | None) -> Rung:
        """One mesh's row in the report's table."""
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


def check_decay(bar: ErrorBar) -> Health:
    left = max(each.decay for run in bar.runs[-2:] for each in run.classes)
    most = calibration.MOST_FINAL_AMPLITUDE
    detail = f"The port signals ended at {left:.2g} of their peak. " + (
        "A fitted tail stands in for the rest, and its error is the bar's record part."
        if left <= most
        else "That is too early to foresee the rest: raise `budget`, or keep the band off the resonance."
    )
    return Health("decay", left <= most, left, most, detail)


def check_convergence(bar: ErrorBar, accuracy: float) -> Health:
    changes = bar.changes
    if len(changes) < 2:
        detail = f"Convergence shows only on three meshes or more, and the budget allowed {len(bar.runs)}."
        return Health("convergence", False, len(bar.runs), 3, detail)
    allowed = max(*changes[-3:-1], calibration.SETTLED_FRACTION * accuracy)
    holds = changes[-1] < allowed
    detail = (
        f"S moved by {changes[-1]:.2g} between the last two meshes, and by {changes[-2]:.2g} before that."
    )
    cure = " It has not begun to settle: raise `budget` for finer meshes."
    return Health("convergence", holds, changes[-1], allowed, detail + cure * (not holds))
