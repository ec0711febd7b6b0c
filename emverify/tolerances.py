"""What a case's tolerances do to its limits: the solves behind the response surface, and those that check it."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace

import numpy as np

from emverify.analysis import spread
from emverify.analysis.alignment import Aligned
from emverify.analysis.outcome import LimitSpread, Spread
from emverify.analysis.sampling import interpolate
from emverify.analysis.verdict import margin
from emverify.arrays import ComplexArray, FloatArray
from emverify.errors import InputError, SolverError
from emverify.judge import broken_case
from emverify.ladder import Records, load_run, missing_jobs, with_sliver_check, work
from emverify.reading import build_case, value_at
from emverify.reading.parameters import parameter_of
from emverify.result import CaseResult
from emverify.solvers.job import Job, Simulation
from emverify.study import Case, Study
from emverify.variants import limited_frequencies, twin, with_model


class Scatter:
    """Call `advance` and solve its jobs until it returns none. Then `result` has the spread, or a note why not."""

    def __init__(self, study: Study, result: CaseResult, rungs: Sequence[Simulation], store: Records) -> None:
        self._study, self._case, self._store = study, result.case, store
        self._rungs = rungs[-3:]
        self._half_widths = {
            key: each.half_width * (abs(value_at(self._case.parameters, key)) if each.relative else 1)
            for key, each in study.tolerances.items()
        }
        self._steps = self._work()
        self.taken: list[Simulation] = []
        self.result = result

    def advance(self) -> list[Job]:
        try:
            return next(self._steps, [])
        except InputError as error:
            note = f"The tolerances were not analysed: {error}"
            self.result = replace(self.result, notes=(*self.result.notes, note))
        except SolverError as error:
            self.result = broken_case(self._case, f"A part within the tolerances was not solved. {error}")
        return []

    def _moved(self, offsets: FloatArray) -> Case:
        assert self._study.device is not None
        changes = {}
        for (key, half_width), offset in zip(self._half_widths.items(), offsets.tolist(), strict=True):
            value = value_at(self._case.parameters, key) + offset * half_width
            # A screw cannot be further out than out.
            changes[key] = value if parameter_of(self._study.device, key).sign == "any" else max(value, 0.0)
        return build_case(self._study, changes, self._case)

    def _solve(self, ladders: Sequence[Sequence[Simulation]]) -> Iterator[list[Job]]:
        if max(map(work, ladders)) > self._study.budget:
            raise InputError("a part within them costs more than the budget. Raise `budget`.")
        simulations = [each for ladder in ladders for each in with_sliver_check(ladder)]
        while missing := missing_jobs(simulations, self._store):
            yield missing
        self.taken += simulations

    def _read(self, case: Case, ladder: Sequence[Simulation], frequency: FloatArray) -> ComplexArray:
        runs = [load_run(each, self._store) for each in with_sliver_check(ladder)]
        s = Aligned(runs[: len(ladder)], *runs[len(ladder) :]).s_at(frequency)
        return with_model(self._study, case, frequency, s)

    def _surface(self) -> Generator[list[Job], None, spread.Surface]:
        """The case's own result, plus the changes that its coarser meshes show."""
        assert self._study.device is not None
        tightest = [check.frequency for check in self.result.checks if check.kind == "limit"]
        frequency = np.union1d(limited_frequencies(self._study, self._case), tightest)
        offsets, coarser = spread.design(len(self._half_widths)), self._rungs[:2]
        cases = [self._moved(each) for each in offsets]
        ladders = [[twin(rung, case) for rung in coarser] for case in cases]
        yield from self._solve(ladders)
        moved = np.array([self._read(*pair, frequency) for pair in zip(cases, ladders, strict=True)])
        changes = moved - self._read(self._case, coarser, frequency)
        nominal = self._read(self._case, self._rungs, frequency)
        return spread.Surface.fit(frequency, nominal, offsets, changes, self._study.device.roles)

    def _work(self) -> Iterator[list[Job]]:
        limits, keys = self._case.limits, list(self._half_widths)
        if not limits:
            raise InputError("the case has no limits for them to act on.")
        surface = yield from self._surface()
        samples = spread.draw([self._study.tolerances[key].distribution == "normal" for key in keys])
        corners = np.array([spread.worst_offsets(surface, limit, samples) for limit in limits])
        cases = [self._moved(corner) for corner in corners]
        ladders = [[twin(rung, case) for rung in self._rungs] for case in cases]
        yield from self._solve(ladders)
        solved = np.array([self._read(*pair, surface.frequency) for pair in zip(cases, ladders, strict=True)])
        error = float(np.abs(solved - surface.at(corners))[:, :, 0].max())

        assert self.result.response is not None
        bound = interpolate(self.result.response.frequency, self.result.response.bound, surface.frequency)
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
        found = Spread(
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
        self.result = replace(self.result, spread=found)
