"""Solving copies of a case that lie within its tolerances. Offsets are in half-widths."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from emverify.analysis.limits.swept import Swept
from emverify.errors import InputError
from emverify.geometry.arrays import FloatArray
from emverify.solvers.interface import Approximation, Job, Plan, Solver, work_of
from emverify.study import Case, Study
from emverify.study.reading import build_case, value_at
from emverify.study.reading.parameters import parameter_of
from emverify.verification.near_copies import swept
from emverify.verification.refinement import Refinement, Store, Task, until_solved


class Varied:
    """A case with its tolerances. `jobs` are all that were solved for them."""

    def __init__(self, study: Study, case: Case, store: Store) -> None:
        self.study, self.case, self.store = study, case, store
        self.half_widths = {
            key: each.about(value_at(case.parameters, key)) for key, each in study.tolerances.items()
        }
        self.jobs: dict[str, Job] = {}
        self.corners: dict[bytes, Copy] = {}  # those that were solved, by their offsets

    def moved(self, offsets: FloatArray) -> Case:
        assert self.study.device is not None
        if not offsets.any():
            return self.case
        changes = {}
        for (key, half_width), offset in zip(self.half_widths.items(), offsets.tolist(), strict=True):
            value = value_at(self.case.parameters, key) + offset * half_width
            # A screw cannot be further out than out.
            changes[key] = value if parameter_of(self.study.device, key).sign == "any" else max(value, 0.0)
        return build_case(self.study, changes, self.case)

    def solve(self, plans: Sequence[Plan]) -> Task[None]:
        if any(work_of(plan.jobs) > self.study.budget for plan in plans):
            raise InputError("a part within them costs more than the budget. Raise `budget`.")
        jobs = {job.hash: job for plan in plans for job in plan.jobs}
        yield from until_solved(jobs.values(), self.store)
        self.jobs |= jobs

    def copies(
        self, run: Refinement, offsets: Iterable[FloatArray], effort: Literal["fair", "full"]
    ) -> Task[list["Copy"]]:
        """Solved on the meshes of `run`, stretched to fit."""
        copies = []
        for each in offsets:
            case = self.moved(each)
            plan = run.plan.near_copy(self.study.problem(case).model, effort)
            copies.append(Copy(self, each, case, run.solver, plan))
        yield from self.solve([copy.plan for copy in copies])
        self.corners |= {copy.offsets.tobytes(): copy for copy in copies if (abs(copy.offsets) == 1).all()}
        return copies


@dataclass(frozen=True, eq=False)
class Copy:
    varied: Varied
    offsets: FloatArray
    case: Case
    solver: Solver[Any]
    plan: Plan

    @cached_property
    def swept(self) -> Swept:
        return swept(self.varied.study, self.case, self.solver, self.plan, self.varied.store.record)

    @cached_property
    def found(self) -> Approximation:
        return self.plan.approximate(self.varied.store.record)
