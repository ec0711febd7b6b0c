"""The stages of a tuning: explore on the coarsest mesh, correct it with finer ones, and run the answer.

Nothing is random but by a fixed seed, so a tuning that is started again retraces its steps from the cache.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from emverify.arrays import FloatArray
from emverify.device import Values
from emverify.errors import InputError
from emverify.outputs import retire
from emverify.reading import parse_study, with_parameters
from emverify.reading.parameters import formatted
from emverify.report.wording import describe_limit
from emverify.result import StudyResult
from emverify.study import Study
from emverify.tuning.problem import Problem, Verified
from emverify.tuning.search import LEAST_GAIN, improve
from emverify.tuning.trade import given_up, is_met
from emverify.workflow.folder import write_whole
from emverify.workflow.session import Session

TUNED = "tuned.yaml"
EARLIER = "tuned.earlier.yaml"  # so that a tuning that breaks neither loses the last answer nor passes it off
FRESH_STARTS = 2
CORRECTIONS = 5
# Limits that clear by this many times `accuracy` gain nothing from more.
ENOUGH_CLEARANCE = 2
# The coarsest mesh can be this far out, so a search that ends this near is worth correcting.
COARSE_ERROR = 0.02


def tune(study: Study, session: Session) -> StudyResult:
    """Write <out>/<name>/tuned.yaml with the best values found, and run it."""
    problem, path = Problem(study, session), session.out / study.name / TUNED
    retire(session.out, study.name)
    if path.exists():
        path.replace(path.with_name(EARLIER))
    best = _correct(problem, session, _explore(problem, session))
    best, values = _without_bad_trade(problem, session, best)
    text = with_parameters(study, values)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, text)
    session.say(f"Wrote {path}: {_describe(problem, values)}. Running it at full accuracy.")
    (result,) = session.run([replace(parse_study(text, TUNED), strict=study.strict)])
    if best.score < 0 and any(
        check.verdict != "pass" for case in result.cases for check in case.checks if check.kind == "limit"
    ):
        session.say(_obstacle(problem, best))
    return result


def _without_bad_trade(problem: Problem, session: Session, best: Verified) -> tuple[Verified, Values]:
    """`best` and its values, unless it gives up a limit that the study's own values met."""
    after = problem.checks(problem.cases_at(best.point))
    if all(check.verdict == "pass" for check in after):
        return best, problem.values(best.point)
    try:
        before = problem.checks(problem.cases)
    except InputError:  # too large to solve, so it met nothing
        return best, problem.values(best.point)
    if not (lost := given_up(before, after)):
        return best, problem.values(best.point)
    session.say(
        f"That design gives up {lost[0].limit.quantity} at {lost[0].limit.place}, and still does not meet "
        "every limit. Searching again, keeping the limits that the study's own values meet."
    )
    if problem.coarse([problem.start])[0] is not None:
        problem.protect([is_met(check) for check in before], problem.verify(problem.start))
        best = _correct(problem, session, problem.start)
        has_moved = not np.array_equal(best.point, problem.start)
        if has_moved and not given_up(before, problem.checks(problem.cases_at(best.point))):
            return best, problem.values(best.point)
        best = problem.verify(problem.start)
    session.say("Nothing better was found that keeps them, so the study's own values stay.")
    return best, problem.given


def _explore(problem: Problem, session: Session) -> FloatArray:
    """From the study's own values, and if they lead nowhere, from the best of a scatter over the ranges."""
    search = partial(
        improve,
        problem,
        enough=ENOUGH_CLEARANCE * problem.study.accuracy,
        report=partial(_report, problem, session, "Coarse"),
    )
    ends = [search(problem.start)] if problem.coarse([problem.start])[0] is not None else []
    if not ends or ends[0][1] < -COARSE_ERROR:
        starts = problem.other_starts
        session.say(f"Trying {len(starts)} starts across the ranges.")
        scores = {n: float(problem.score(s)) for n, s in enumerate(problem.coarse(starts)) if s is not None}
        for number in sorted(scores, key=lambda n: -scores[n])[:FRESH_STARTS]:
            ends.append(search(starts[number]))
            if ends[-1][1] >= -COARSE_ERROR:
                break
    if not ends:
        raise InputError(
            f"{problem.study.file_name}: none of the parts tried within the `tune` ranges can be built. "
            "Narrow the ranges to values that are possible."
        )
    return max(ends, key=lambda end: end[1])[0]


def _correct(problem: Problem, session: Session, point: FloatArray) -> Verified:
    """Output space mapping: finer meshes at one point correct the coarsest all around it."""
    report = partial(_report, problem, session)
    best = latest = problem.verify(point)
    report("Verified", point, best.score)
    for _ in range(CORRECTIONS):
        point, score = improve(
            problem,
            latest.point,
            ENOUGH_CLEARANCE * problem.study.accuracy,
            partial(report, "Corrected"),
            latest,
        )
        # A design that passes is moved again only for a real gain: its limits should not be met by a hair.
        if score - best.score < (
            abs(best.score) / 2 if best.is_certain else max(LEAST_GAIN, abs(best.score) / 10)
        ):
            break
        latest = problem.verify(point)
        report("Verified", point, latest.score)
        best = max(best, latest, key=lambda each: each.score)
    return best


def _describe(problem: Problem, values: Values) -> str:
    assert problem.study.device is not None
    return ", ".join(f"{key} {text}" for key, text in formatted(problem.study.device, values).items())


def _report(problem: Problem, session: Session, stage: str, point: FloatArray, score: float) -> None:
    standing = f"limits clear by {score:.4f}" if score >= 0 else f"limits missed by {-score:.4f}"
    # With a penalty in it, the score is no longer a distance in S.
    standing = "keeping the limits met" if problem.is_protecting else f"{standing} in S"
    where = _describe(problem, problem.values(point))
    session.say(f"{stage}, {problem.solved} candidates: {standing}, at {where}")


def _obstacle(problem: Problem, best: Verified) -> str:
    limit = problem.limits[int(np.argmin([room.min() for room in problem.clearances(best.s)]))][0]
    at_ends = [
        key
        for key, share, step in zip(problem.study.tune, best.point, problem.steps, strict=True)
        if min(share, 1 - share) < step
    ]
    advice = f"Widen the range of {', '.join(at_ends)}" if at_ends else "Free another parameter"
    return (
        f"The limits could not all be met; {TUNED} is the best found. In the way is {limit.quantity} at "
        f"{limit.place}: {describe_limit(limit)}. {advice}, or ease that limit."
    )
