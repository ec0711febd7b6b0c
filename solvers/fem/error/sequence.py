"""A sequence of ever finer solves, behind the interface's `Plan` and `Approximation`."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.model import Model
from emverify.solvers.fem.cost import estimate_cost
from emverify.solvers.fem.error.calibration import MOST_ERROR_REDUCTION
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.error.hp_refinement import MOST_ORDER, next_simulations
from emverify.solvers.fem.error.losses import losses_of
from emverify.solvers.fem.error.peak_field import peak_field
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.simulation import Simulation
from emverify.solvers.findings import Details, Health, PeakField, Rung
from emverify.solvers.interface import Approximation, Cost, Forecast, Job, Losses, Plan, Records, work_of
from emverify.solvers.resonance import Resonance

ROUGH_ORDER = 2


@dataclass(frozen=True)
class FemJob(Job):
    solver = "fem"

    simulation: Simulation
    version: str

    @cached_property
    def cost(self) -> Cost:
        return estimate_cost(self.simulation)

    @property
    def setup(self) -> Simulation:
        return self.simulation

    def to_json(self) -> str:
        return json.dumps({"simulation": self.simulation.to_json(), "version": self.version})


@dataclass(frozen=True)
class HpSequence(Plan):
    """`solves` are in the order in which they were planned."""

    solves: tuple[FemJob, ...]

    @property
    def jobs(self) -> tuple[Job, ...]:
        return self.solves

    @property
    def meshes(self) -> int:
        return len(self.solves)

    @property
    def finest(self) -> FemJob:
        return max(self.solves, key=lambda job: job.simulation.fineness)

    def near_copy(self, model: Model, effort: Literal["rough", "fair", "full"]) -> HpSequence:
        job = self.finest if effort == "full" else self.solves[0]
        simulation = job.simulation if model == job.simulation.model else job.simulation.near_copy(model)
        if effort == "rough" and simulation.domain.elements != "rectangles":  # those cost next to nothing
            fineness = replace(simulation.fineness, order=ROUGH_ORDER)
            simulation = replace(simulation, fineness=fineness, field_maps=False)
        return HpSequence((replace(job, simulation=simulation),))

    def s_at(self, records: Records, frequency: FloatArray) -> ComplexArray:
        return Reading(records(self.finest)).s(frequency)

    def poles(self, records: Records) -> ComplexArray:
        return Reading(records(self.finest)).poles

    def approximate(self, records: Records) -> FinestSolve:
        return FinestSolve(self, ErrorBar([Reading(records(job)) for job in self.solves]))


class FinestSolve(Approximation):
    """S is that of the finest solve."""

    is_reciprocity_forced = True  # the equations are symmetric

    def __init__(self, sequence: HpSequence, bar: ErrorBar) -> None:
        self.sequence, self.bar = sequence, bar
        self.frequency, self.s, self.parts = bar.frequency, bar.over_band.s, _named(bar.over_band.parts)
        self.as_solved, self.imbalance = self.s[None], self.parts["sweep"] + self.parts["ports"]

    def at(self, frequency: FloatArray) -> tuple[ComplexArray, dict[str, FloatArray]]:
        bar = self.bar.at(frequency)
        return bar.s, _named(bar.parts)

    @property
    def resonances(self) -> tuple[Resonance, ...]:
        return self.bar.resonances

    def losses(self, frequency: FloatArray) -> Losses:
        bar = self.bar.over_band if frequency is self.frequency else self.bar.at(frequency)
        before = self.bar.readings[-2] if len(self.bar.readings) > 1 else None
        return losses_of(self.bar.finest, frequency, bar.bound, before)

    def peak_field(self, frequency: FloatArray) -> PeakField | None:
        return peak_field(self.bar, frequency)

    def plan_for_fields(self) -> HpSequence | None:
        job = self.sequence.finest
        now = job.simulation.fineness
        if now.order == MOST_ORDER or self.parts["grading"].max() > self.parts["mesh"].max():
            return None
        finer = replace(job.simulation, fineness=replace(now, order=now.order + 1))
        return HpSequence((*self.sequence.solves, replace(job, simulation=finer)))

    def own_checks(self, accuracy: float) -> tuple[Health, ...]:
        ratio = self.bar.discrepancy
        if ratio is None:
            detail = "The bar has to be held against a second solve, and the budget allowed only one."
            return (Health("convergence", False, 1, 2, detail),)
        detail = f"The two finest solves differ by {ratio:.2g} of the sum of their bars."
        cure = " So one of the bars is wrong: raise `budget` for finer solves."
        return (Health("convergence", ratio <= 1, ratio, 1, detail + cure * (ratio > 1)),)

    def next_plan(self, goal: float, is_balanced: bool) -> HpSequence | str:
        if (self.bar.discrepancy or 0) > 1 or not is_balanced:
            goal = min(goal, float(self.bound.max()) / 2)
        if sharp := self._too_sharp(goal):
            return (
                f"a resonance is only {2 * sharp.half_width:.2g} Hz wide, and no mesh can place it that closely. "
                "Keep the band off it, or give the part its real `metal`, which damps it."
            )
        if not (following := next_simulations(self.bar, goal)):
            return _obstacle(self.bar.over_band.parts)
        jobs = (replace(self.sequence.finest, simulation=each) for each in following)
        return HpSequence((*self.sequence.solves, *jobs))

    def _too_sharp(self, goal: float) -> Resonance | None:
        """A resonance that is surely in the band, and whose error is too far above `goal` for any budget."""
        simulation = self.sequence.finest.simulation
        if simulation.domain.elements == "rectangles" or len(self.bar.readings) < 2:
            return None
        start, stop = simulation.band
        for each in self.resonances:
            is_inside = start + each.uncertainty < each.frequency < stop - each.uncertainty
            is_hopeless = each.diameter * each.uncertainty > MOST_ERROR_REDUCTION * goal * each.half_width
            if is_inside and is_hopeless and each.diameter > goal:
                return each
        return None

    def forecast(self, next_plan: Plan, goal: float) -> Forecast:
        """Each step aims at the goal, but a second may be needed."""
        return Forecast(work_of(next_plan.jobs[len(self.sequence.solves) :]), is_least=True)

    def details(self) -> Details:
        jobs, readings = {job.simulation: job for job in self.sequence.solves}, self.bar.readings
        values = [reading.s(self.frequency) for reading in readings]
        changes = [None, *np.abs(np.diff(values, axis=0)).max(axis=(1, 2, 3)).tolist()]
        bounds = [*(ErrorBar([each]).over_band.bound.max() for each in readings[:-1]), self.bound.max()]
        rungs = (
            _table_row(jobs[each.simulation], each, change, float(bound))
            for each, change, bound in zip(readings, changes, bounds, strict=True)
        )
        fields = next((each.record.fields for each in reversed(readings) if each.record.fields), ())
        return Details(tuple(rungs), impedances=self.bar.impedances, fields=fields)


def _obstacle(parts: dict[str, FloatArray]) -> str:
    lasting = {name: float(part.max()) for name, part in parts.items() if name not in ("order", "grading")}
    worst = max(lasting, key=lambda name: lasting[name])
    if worst == "open":
        return f"what the open sides send back is uncertain by {lasting[worst]:.2g}. Move them further away."
    if worst == "metal":
        return f"the metal's loss is uncertain by {lasting[worst]:.2g}, as it has features near a skin depth in size."
    if worst == "round":
        return f"the elements follow the round faces only to within {lasting[worst]:.2g} in S."
    both = (parts["sweep"] + parts["ports"]).max()
    return f"the ports and the sweep are uncertain by {both:.2g}, or no solve is finer."


def _named(parts: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """Every result has the parts `mesh`, `record`, `ports` and `round`, whichever solver found it."""
    none = np.zeros_like(parts["order"])
    own = {name: part for name, part in parts.items() if name not in ("order", "ports")}
    return {"mesh": parts["order"], "record": none, "ports": parts["ports"], "round": none, **own}


def _table_row(job: FemJob, reading: Reading, change: float | None, bound: float) -> Rung:
    record, fineness = reading.record, job.simulation.fineness
    figures = {
        "Unknowns": f"{record.unknowns:,}",
        "Elements": f"{record.elements:,}",
        "Order": f"{fineness.order}",
        "Layers at edges": f"{fineness.grading}",
    }
    return Rung(fineness.order, record.elements, 0.0, 0.0, job.cost.work, (job.hash,), change, bound, figures)
