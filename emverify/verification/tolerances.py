"""What a case's tolerances do to its limits: which solver finds it out, by which method, and the figures."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy

from emverify.analysis.frequencies import describe_roughly, merge
from emverify.analysis.limits import spread
from emverify.analysis.limits.outcome import Check, LimitSpread, Spread
from emverify.analysis.limits.tightest import tightest_frequencies
from emverify.analysis.limits.verdict import margin
from emverify.analysis.response import Response, Solution
from emverify.errors import InputError
from emverify.geometry.arrays import FloatArray
from emverify.result import CaseResult
from emverify.solvers.errors import SolverError, TooLarge, Unsuitable
from emverify.solvers.interface import Job, work_of
from emverify.solvers.registry import thorough_solver
from emverify.solvers.resonance import Resonance
from emverify.study import Study
from emverify.verification.choice import Refusal, Start, Toolbox, start
from emverify.verification.judge import broken_case, judge_case, limit_frequencies, port_roles
from emverify.verification.near_copies import span_of
from emverify.verification.refinement import Refinement, Store, Task, together
from emverify.verification.resonances import NEGLIGIBLE, TRAPPED_MODE, has_trapped_mode, is_narrow
from emverify.verification.search import Search
from emverify.verification.varied import Copy, Varied
from emverify.verification.yield_surface import SOLVED_CORNERS, CannotFollow, Outcome, from_surface

NOT_ANALYSED = "The tolerances were not analysed"
# A resonance with a half-width below this fraction of its frequency is best followed by its pole.
SHARP = 0.005
MOST_SOLVED_SAMPLES, FEWEST_SOLVED_SAMPLES = 64, 16
SOLVED_CONFIDENCE = 0.99


def with_tolerances(
    study: Study, result: CaseResult, runs: Sequence[Refinement], toolbox: Toolbox, store: Store
) -> Task[tuple[CaseResult, list[Job]]]:
    """The result with its spread, or with a note why it has none, and the jobs that this took."""
    varied = Varied(study, result.case, store)
    try:
        result = yield from _analysed(varied, result, runs, toolbox)
    except Unsuitable as error:
        result = replace(result, notes=(*result.notes, f"{NOT_ANALYSED}: a part within them {error}"))
    except (InputError, TooLarge) as error:
        result = replace(result, notes=(*result.notes, f"{NOT_ANALYSED}: {error}"))
    except SolverError as error:
        result = broken_case(result.case, f"A part within the tolerances was not solved. {error}")
    return result, list(varied.jobs.values())


def _analysed(
    varied: Varied, result: CaseResult, runs: Sequence[Refinement], toolbox: Toolbox
) -> Task[CaseResult]:
    if not varied.case.limits:
        raise InputError("the case has no limits for them to act on.")
    assert result.solution is not None
    samples = spread.draw([each.distribution == "normal" for each in varied.study.tolerances.values()])
    run, is_smooth, notes = yield from _able_run(varied, result.solution, runs, toolbox, samples)
    try:
        found = _spread(varied, (yield from from_surface(varied, run, samples, is_smooth)))
    except CannotFollow:
        found = yield from _from_solves(varied, run, samples)
    if run.solver.finds_every_resonance and not varied.study.problem(varied.case).model.is_lossy:
        _refuse_trapped_mode(
            varied, [each for copy in varied.corners.values() for each in copy.found.resonances]
        )
    return replace(result, spread=replace(found, notes=(*notes, *found.notes)))


def _able_run(
    varied: Varied, solution: Solution, runs: Sequence[Refinement], toolbox: Toolbox, samples: FloatArray
) -> Task[tuple[Refinement, bool, list[str]]]:
    """The run on whose meshes to solve the copies, whether they are known to be smooth, and notes on that choice."""
    study, took_part = varied.study, {each.name for each in solution.solvers}
    runs = [each for each in runs if each.solver.name in took_part]
    run = min(
        runs, key=lambda each: (not each.solver.finds_every_resonance, each.solver.name != solution.solver)
    )
    if run.solver.finds_every_resonance:
        return run, False, []
    # Two tolerances may cancel at one corner and add at another. The offsets differ in size, so no symmetry survives.
    corners = spread.corners(samples, SOLVED_CORNERS) * np.linspace(1, 0.7, len(study.tolerances))
    searches = [Search(study, case, toolbox) for case in (varied.case, *map(varied.moved, corners))]
    yield from together(search.run([Start(run.solver, run.plan)], varied.store) for search in searches)
    varied.jobs |= {job.hash: job for search in searches for job in search.jobs}
    found = [each for search in searches for each in search.resonances]
    sharp = [
        each
        for each in found
        if each.half_width < SHARP * each.frequency and each.diameter > NEGLIGIBLE * study.accuracy
    ]
    if sharp and study.solver == "auto":
        with suppress(Refusal):
            chosen = start(study, varied.case, toolbox.solver(thorough_solver()), toolbox)
            run = Refinement(study, varied.case, chosen, varied.store, toolbox.memory_mb)
            yield from run.run()
            varied.jobs |= run.jobs
            return run, False, [f"The tolerances were solved by {run.solver.method}, to follow a resonance."]
    if narrow := next(filter(is_narrow, sharp), None):
        raise InputError(
            f"parts within them have a resonance near {describe_roughly(narrow.frequency)} that is so narrow that "
            f"{run.solver.title} could miss it. Use `solver: fem`."
        )
    if obstacle := next((search.obstacle for search in searches if search.obstacle), ""):
        unsearched = (
            f"The yield leaves out any resonance that is too narrow for {run.solver.title}: {obstacle}"
        )
        return run, False, [unsearched]
    _refuse_trapped_mode(varied, found)
    return run, not sharp, []


def _refuse_trapped_mode(varied: Varied, resonances: Sequence[Resonance]) -> None:
    if has_trapped_mode(resonances, varied.study, varied.case):
        raise InputError(f"in some parts within them, {TRAPPED_MODE}")


def _from_solves(varied: Varied, run: Refinement, samples: FloatArray) -> Task[Spread]:
    """Each of a few samples is solved, and judged as a run would judge it."""
    study, limits, count = varied.study, varied.case.limits, samples.shape[1]
    each_costs = work_of(run.plan.near_copy(study.problem(varied.moved(samples[0])).model, "full").jobs)
    fixed = [*spread.design(count)[: 1 + 2 * count], *spread.corners(samples, 2 * count + 2)]
    affordable = int(study.budget / each_costs) - len(fixed)
    if affordable < FEWEST_SOLVED_SAMPLES:
        raise InputError(
            "S changes too sharply within them for a response surface, and solving enough parts one by one "
            f"needs a budget of {1.05 * each_costs * (len(fixed) + FEWEST_SOLVED_SAMPLES):.2g}. "
            "Raise `budget` to that, or narrow the tolerances."
        )
    drawn = samples[: min(affordable, MOST_SOLVED_SAMPLES)]
    copies = yield from varied.copies(run, [*fixed, *drawn], "full")
    checks = list(zip(*(_checks(study, copy) for copy in copies), strict=True))  # [limit][copy]
    passes = [
        [(each.verdict == "pass", each.margin >= 0, each.verdict != "fail") for each in row[len(fixed) :]]
        for row in checks
    ]
    inside = [n for n, copy in enumerate(copies) if np.abs(copy.offsets).max() <= 1]
    worst = [min(inside, key=[each.margin for each in row].__getitem__) for row in checks]
    outcome = Outcome(
        np.transpose(passes, (2, 0, 1)),
        [copies[n] for n in worst],
        [row[n].value for row, n in zip(checks, worst, strict=True)],
        [np.array([each.value for each in checks[n][: 1 + 2 * count]]) for n in range(len(limits))],
        error=0.0,
    )
    certain, _, possible = (
        scipy.stats.binomtest(passed, len(drawn)).proportion_ci(SOLVED_CONFIDENCE)
        for passed in outcome.passes.all(axis=1).sum(axis=1).tolist()
    )
    note = (
        f"S changes too sharply within the tolerances for a response surface, so {len(drawn)} parts were solved "
        "one by one. The yield is a wide range for that reason, and the worst case is the worst part that was solved."
    )
    bounds = float(certain.low), float(possible.high)
    return replace(_spread(varied, outcome), yield_bounds=bounds, method="solves", notes=(note,))


def _checks(study: Study, copy: Copy) -> list[Check]:
    found = copy.found
    so_far = Response(found.frequency, found.s, found.bound)
    tightest = tightest_frequencies(so_far, copy.case.limits, port_roles(study))
    frequency = merge(np.array(limit_frequencies(copy.case)), [*tightest, *found.frequency])
    s, parts = found.at(frequency)
    response = Response(frequency, s, sum(parts.values(), start=0 * s.real))
    return [check for check in judge_case(study, copy.case, response).checks if check.kind == "limit"]


def _spread(varied: Varied, outcome: Outcome) -> Spread:
    study, half_widths, count = varied.study, varied.half_widths, outcome.passes.shape[2]
    by_limit = []
    for number, limit in enumerate(varied.case.limits):
        worst, value = outcome.worst[number], outcome.worst_values[number]
        nominal, (above, below) = outcome.on_axes[number][0], outcome.on_axes[number][1:].reshape(2, -1)
        # Each parameter's worse side is taken, because at a null the mean slope would be zero.
        changes = np.where(margin(limit, above) <= margin(limit, below), above - nominal, nominal - below)
        corner = worst.offsets * list(half_widths.values())
        by_limit.append(
            LimitSpread(
                limit=limit,
                nominal=float(nominal),
                sensitivity=dict(zip(half_widths, changes.tolist(), strict=True)),
                worst_value=value,
                worst_margin=float(margin(limit, np.array(value))),
                worst_corner=dict(zip(half_widths, corner.tolist(), strict=True)),
                solved_value=worst.swept.tightest(limit, port_roles(study), span_of(study, limit)),
                yield_fraction=float(outcome.passes[1, number].mean()),
            )
        )
    least, fraction, most = outcome.passes.all(axis=1).mean(axis=1).tolist()
    notes: tuple[str, ...] = ()
    if outcome.error > study.accuracy:
        notes = (
            f"The surface is off by {outcome.error:.2g} at a worst corner, which is more than `accuracy`.",
        )
    return Spread(
        half_widths=half_widths,
        limits=tuple(by_limit),
        samples=count,
        seed=spread.SEED,
        yield_fraction=fraction,
        yield_interval=spread.wilson_interval(fraction, count),
        yield_bounds=(spread.wilson_interval(least, count)[0], spread.wilson_interval(most, count)[1]),
        surface_error=outcome.error,
        notes=notes,
    )
