"""The stages of a tuning: explore on the coarsest mesh, correct it with finer ones, and run the answer.

All random numbers have a fixed seed, so a restarted tuning repeats its steps from the cache.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from emverify.analysis.limits.outcome import Check
from emverify.commands.tune.objective import Objective, Verified
from emverify.commands.tune.search import LEAST_GAIN, improve
from emverify.device import Values
from emverify.errors import InputError
from emverify.geometry.arrays import FloatArray
from emverify.outputs import retire
from emverify.report.wording import describe_limit
from emverify.result import StudyResult
from emverify.solvers.files import write_whole
from emverify.study import Study
from emverify.study.cad_files import CadFolder
from emverify.study.reading import parse_study, with_parameters
from emverify.study.reading.parameters import formatted
from emverify.workflow.session import Session

TUNED = "tuned.yaml"
EARLIER = "tuned.earlier.yaml"  # the last answer, set aside in case this tuning breaks
FRESH_STARTS = 2  # the most searches from other points than the study's own
CORRECTIONS = 5  # the most rounds of space mapping
# The error in S on the coarsest mesh. A search that misses the limits by less is worth correcting on finer ones.
COARSE_ERROR = 0.02


def tune(study: Study, session: Session) -> StudyResult:
    """Write <out>/<name>/tuned.yaml with the best values found, and run it."""
    objective, path = Objective(study, session), session.out / study.name / TUNED
    retire(session.out, study.name)
    if path.exists():
        path.replace(path.with_name(EARLIER))
    with suppress(InputError):  # a start that cannot be built is passed over
        _switch_solver(objective, session, objective.start)
    best = _correct(objective, session, _explore(objective, session))
    if _switch_solver(objective, session, best.point):
        best = _correct(objective, session, _explore(objective, session))
    best, values = _without_bad_trade(objective, session, best)
    text = with_parameters(study, values)
    for file in study.cad_files:
        if not file.is_from(path.parent):
            write_whole(path.parent / file.name, file.content)
    write_whole(path, text)
    session.say(f"Wrote {path}: {_describe(objective, values)}. Running it at full accuracy.")
    tuned = parse_study(text, TUNED, cad=CadFolder(known=study.cad_files))
    (result,) = session.run([replace(tuned, strict=study.strict, solver=study.solver)])
    if best.score < 0 and any(
        check.verdict != "pass" for case in result.cases for check in case.checks if check.kind == "limit"
    ):
        session.say(_obstacle(objective, best))
    return result


def _switch_solver(objective: Objective, session: Session, point: FloatArray) -> bool:
    """True if the part at `point` has a resonance that calls for another solver, which then takes over."""
    if reason := objective.switch_solver(point):
        session.say(reason)
    return bool(reason)


def _without_bad_trade(objective: Objective, session: Session, best: Verified) -> tuple[Verified, Values]:
    """`best` and its values, unless it gives up a limit that the study's own values met."""
    after = objective.checks(objective.cases_at(best.point))
    lost = []
    if any(check.verdict != "pass" for check in after):
        with suppress(InputError):  # the study's own part is too large to solve, so it met nothing
            before = objective.checks(objective.cases)
            lost = given_up(before, after)
    if not lost:
        return best, objective.values(best.point)
    session.say(
        f"That design gives up {lost[0].limit.quantity} at {lost[0].limit.place}, and still does not meet "
        "every limit. Searching again, keeping the limits that the study's own values meet."
    )
    if objective.coarse([objective.start])[0] is not None:
        objective.protect([is_met(check) for check in before], objective.verify(objective.start))
        best = _correct(objective, session, objective.start)
        has_moved = not np.array_equal(best.point, objective.start)
        if has_moved and not given_up(before, objective.checks(objective.cases_at(best.point))):
            return best, objective.values(best.point)
        best = objective.verify(objective.start)
    session.say("Nothing better was found that keeps them, so the study's own values stay.")
    return best, objective.given


def _explore(objective: Objective, session: Session) -> FloatArray:
    """Search the coarsest mesh from the study's own values and, if that fails, from the best of a Halton sample."""
    search = partial(improve, objective, report=partial(_report, objective, session, "Coarse"))
    ends = [search(objective.start)] if objective.coarse([objective.start])[0] is not None else []
    if not ends or ends[0][1] < -COARSE_ERROR:
        starts = objective.other_starts
        session.say(f"Trying {len(starts)} starts across the ranges.")
        solved = enumerate(objective.coarse(starts))
        scores = {n: objective.score(objective.clearances(each)).item() for n, each in solved if each}
        for number in sorted(scores, key=lambda n: -scores[n])[:FRESH_STARTS]:
            ends.append(search(starts[number]))
            if ends[-1][1] >= -COARSE_ERROR:
                break
    if not ends:
        raise InputError(
            f"{objective.study.file_name}: none of the parts tried within the `tune` ranges can be built. "
            "Narrow the ranges to values that are possible."
        )
    return max(ends, key=lambda end: end[1])[0]


def _correct(objective: Objective, session: Session, point: FloatArray) -> Verified:
    """Output space mapping: finer meshes at one point correct the coarsest all around it."""
    report = partial(_report, objective, session)
    best = latest = objective.verify(point)
    report("Verified", point, best.score)
    for _ in range(CORRECTIONS):
        point, score = improve(objective, latest.point, partial(report, "Corrected"), latest)
        # A design that already passes is moved again only if that adds half to its clearance.
        least_gain = abs(best.score) / 2 if best.is_certain else max(LEAST_GAIN, abs(best.score) / 10)
        if score - best.score < least_gain:
            break
        latest = objective.verify(point)
        report("Verified", point, latest.score)
        best = max(best, latest, key=lambda each: each.score)
    return best


def _describe(objective: Objective, values: Values) -> str:
    assert objective.study.device is not None
    return ", ".join(f"{key} {text}" for key, text in formatted(objective.study.device, values).items())


def _report(objective: Objective, session: Session, stage: str, point: FloatArray, score: float) -> None:
    standing = f"limits clear by {score:.4f}" if score >= 0 else f"limits missed by {-score:.4f}"
    # With a penalty in it, the score is no longer a distance in S.
    standing = "keeping the limits met" if objective.is_protecting else f"{standing} in S"
    where = _describe(objective, objective.values(point))
    session.say(f"{stage}, {objective.solved} candidates: {standing}, at {where}")


def _obstacle(objective: Objective, best: Verified) -> str:
    limit = objective.goals[int(best.clearances.argmin())][0]
    at_ends = [
        key
        for key, fraction, step in zip(objective.study.tune, best.point, objective.steps, strict=True)
        if min(fraction, 1 - fraction) < step
    ]
    advice = f"Widen the range of {', '.join(at_ends)}" if at_ends else "Free another parameter"
    return (
        f"The limits could not all be met; {TUNED} is the best found. In the way is {limit.quantity} at "
        f"{limit.place}: {describe_limit(limit)}. {advice}, or ease that limit."
    )


def is_met(check: Check) -> bool:
    """A borderline limit counts as met: its error bar reaches inside."""
    return check.verdict != "fail"


def given_up(before: Sequence[Check], after: Sequence[Check]) -> list[Check]:
    """The checks that were met `before` and are worse `after`. Empty if tuning has made every limit hold."""
    if _misses_any(before) and not _misses_any(after):
        return []
    return [now for then, now in zip(before, after, strict=True) if is_met(then) and _is_worse(then, now)]


def _misses_any(checks: Sequence[Check]) -> bool:
    return not all(check.verdict == "pass" or (is_met(check) and check.margin >= 0) for check in checks)


def _is_worse(then: Check, now: Check) -> bool:
    if now.verdict != "inconclusive" or then.verdict == "pass":
        return now.verdict != "pass"
    # A value below the error floor is noise, and counts only once it is outside the limit.
    is_noise = math.isinf(now.high - now.low)
    return not now.margin >= (min(then.margin, 0) if is_noise else then.margin)
