"""What a case's tolerances do to its limits: the solves behind the response surface, and those that check it."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from emverify.analysis.limits import spread
from emverify.analysis.limits.outcome import LimitSpread, Spread
from emverify.analysis.limits.verdict import margin
from emverify.errors import InputError
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.result import CaseResult
from emverify.solvers.errors import SolverError, TooLarge, Unsuitable
from emverify.solvers.interface import Job, Plan, work_of
from emverify.solvers.sampling import interpolate
from emverify.study import Case, Study
from emverify.study.reading import build_case, value_at
from emverify.study.reading.parameters import parameter_of
from emverify.verification.judge import broken_case
from emverify.verification.near_copies import limited_frequencies, with_model
from emverify.verification.refinement import Store, until_solved

NOT_ANALYSED = "The tolerances were not analysed"


def with_tolerances(
    study: Study, result: CaseResult, plan: Plan, store: Store
) -> Generator[list[Job], None, tuple[CaseResult, list[Job]]]:
    """The result with its spread, or with a note why it has none, and the jobs that this took."""
    analysis = _Analysis(study, result, plan, store)
    try:
        result = replace(result, spread=(yield from analysis.analyse()))
    except Unsuitable as error:
        result = replace(result, notes=(*result.notes, f"{NOT_ANALYSED}: a part within them {error}"))
    except (InputError, TooLarge) as error:
        result = replace(result, notes=(*result.notes, f"{NOT_ANALYSED}: {error}"))
    except SolverError as error:
        result = broken_case(result.case, f"A part within the tolerances was not solved. {error}")
    return result, analysis.jobs


class _Analysis:
    def __init__(self, study: Study, result: CaseResult, plan: Plan, store: Store) -> None:
        self._study, self._store, self._plan = study, store, plan
        self._result, self._case = result, result.case
        self._half_widths = {
            key: each.about(value_at(self._case.parameters, key)) for key, each in study.tolerances.items()
        }
        self.jobs: list[Job] = []

    def _moved(self, offsets: FloatArray) -> Case:
        assert self._study.device is not None
        changes = {}
        for (key, half_width), offset in zip(self._half_widths.items(), offsets.tolist(), strict=True):
            value = value_at(self._case.parameters, key) + offset * half_width
            # A screw cannot be further out than out.
            changes[key] = value if parameter_of(self._study.device, key).sign == "any" else max(value, 0.0)
        return build_case(self._study, changes, self._case)

    def _solve(
        self, cases: Sequence[Case], effort: Literal["fair", "full"], frequency: FloatArray
    ) -> Generator[list[Job], None, ComplexArray]:
        plans = [self._plan.near_copy(self._study.problem(case).model, effort) for case in cases]
        if max(work_of(plan.jobs) for plan in plans) > self._study.budget:
            raise InputError("a part within them costs more than the budget. Raise `budget`.")
        jobs = [job for plan in plans for job in plan.jobs]
        yield from until_solved(jobs, self._store)
        self.jobs += jobs
        solved = (plan.s_at(self._store.record, frequency) for plan in plans)
        return np.array(
            [with_model(self._study, case, frequency, s) for case, s in zip(cases, solved, strict=True)]
        )

    def _surface(self) -> Generator[list[Job], None, spread.Surface]:
        """The case's own result, plus the changes that cheaper solves show."""
        assert self._study.device is not None
        tightest = [check.frequency for check in self._result.checks if check.kind == "limit"]
        frequency = np.union1d(limited_frequencies(self._study, self._case), tightest)
        offsets = spread.design(len(self._half_widths))
        moved = yield from self._solve([self._case, *map(self._moved, offsets)], "fair", frequency)
        (nominal,) = yield from self._solve([self._case], "full", frequency)
        return spread.Surface.fit(frequency, nominal, offsets, moved[1:] - moved[0], self._study.device.roles)

    def analyse(self) -> Generator[list[Job], None, Spread]:
        limits, keys = self._case.limits, list(self._half_widths)
        if not limits:
            raise InputError("the case has no limits for them to act on.")
        surface = yield from self._surface()
        samples = spread.draw([self._study.tolerances[key].distribution == "normal" for key in keys])
        corners = np.array([spread.worst_offsets(surface, limit, samples) for limit in limits])
        solved = yield from self._solve(list(map(self._moved, corners)), "full", surface.frequency)
        error = float(np.abs(solved - surface.at(corners))[:, :, 0].max())

        assert self._result.response is not None
        bound = interpolate(self._result.response.frequency, self._result.response.bound, surface.frequency)
        passes = spread.passing(surface, limits, samples, bound + error)
        least, share, most = passes.all(axis=1).mean(axis=1).tolist()
        by_limit = []
        for number, (limit, corner) in enumerate(zip(limits, corners, strict=True)):
            nominal, worst = surface.values(limit, np.array([0 * corner, corner]))
            by_limit.append(
                LimitSpread(
                    limit=limit,
                    nominal=float(nominal),
                    sensitivity=dict(
                        zip(keys, spread.sensitivities(surface, limit, len(keys)).tolist(), strict=True)
                    ),
                    worst_value=float(worst),
                    worst_margin=float(margin(limit, worst)),
                    worst_corner=dict(
                        zip(keys, (corner * list(self._half_widths.values())).tolist(), strict=True)
                    ),
                    solved_value=float(surface.tightest(limit, solved[[number]])[0]),
                    yield_fraction=float(passes[1, number].mean()),
                )
            )
        notes: tuple[str, ...] = ()
        if error > self._study.accuracy:
            notes = (f"The surface is off by {error:.2g} at a worst corner, which is more than `accuracy`.",)
        return Spread(
            half_widths=self._half_widths,
            limits=tuple(by_limit),
            samples=spread.SAMPLES,
            seed=spread.SEED,
            yield_fraction=share,
            yield_interval=spread.wilson_interval(share, spread.SAMPLES),
            yield_bounds=(
                spread.wilson_interval(least, spread.SAMPLES)[0],
                spread.wilson_interval(most, spread.SAMPLES)[1],
            ),
            surface_error=error,
            notes=notes,
        )
