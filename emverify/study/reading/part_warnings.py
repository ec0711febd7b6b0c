"""Warnings about a study's parts: what can be solved but looks like a slip, and faces that make it slow."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from emverify.geometry.checks import Checks
from emverify.geometry.errors import ModelError
from emverify.geometry.model import Model
from emverify.geometry.near_faces import NearFaces, made_flush, near_faces
from emverify.solvers.interface import work_of
from emverify.solvers.registry import SOLVERS
from emverify.study import Case, Study
from emverify.study.words import duration

COSTLY = 4  # times the work of the same part with its faces flush
MOST_PRICED = 6  # cases; each needs its meshes planned twice


def part_warnings(study: Study) -> tuple[str, ...]:
    """Each is given once, however many cases it holds for."""
    if study.device is None:
        return ()
    whole = "part" if study.device.definition else f"device {study.device.name}"
    opening = f"{study.file_name}: in the {whole}"
    return tuple(f"{opening}{warning}" for warning in (*_doubts(study), *_near_faces(study)))


def _doubts(study: Study) -> Iterator[str]:

    doubted = defaultdict(list)
    for case in study.cases:
        for doubt in Checks(case.model).doubts() if case.model else ():
            doubted[doubt].append(case)
    return (f"{_which(study, cases)}, {doubt}" for doubt, cases in doubted.items())


def _near_faces(study: Study) -> Iterator[str]:
    """The cases are taken from the smallest gap up, and one whose pairs have all been priced is passed over."""
    found = [(case, pairs) for case in study.cases if case.model and (pairs := near_faces(case.model))]
    found.sort(key=lambda each: each[1][0].gap)
    priced: set[object] = set()
    for _ in range(MOST_PRICED):
        fresh = ((case, pairs) for case, pairs in found if any(pair.key not in priced for pair in pairs))
        if (worst := next(fresh, None)) is None:
            return
        case, pairs = worst
        new = [pair for pair in pairs if pair.key not in priced]
        priced |= {pair.key for pair in new}
        assert case.model is not None
        if cost := _cost_words(study, case.model, new):
            alike = [each for each, others in found if any(pair.key == new[0].key for pair in others)]
            yield f"{_which(study, [case, *(each for each in alike if each is not case)])}, {_faces(new)} {cost}"


def _which(study: Study, cases: Sequence[Case]) -> str:
    if len(study.cases) == 1:
        return ""
    return f", case {cases[0].name}" + (f" (and {len(cases) - 1:,} more)" if len(cases) > 1 else "")


def _faces(pairs: Sequence[NearFaces]) -> str:
    named = "; ".join(pair.describe() for pair in pairs[:3])
    return named + (f"; and {len(pairs) - 3} more pairs are nearly in line." if len(pairs) > 3 else ".")


def _cost_words(study: Study, model: Model, pairs: Sequence[NearFaces]) -> str | None:

    try:
        flush = made_flush(model, pairs)
    except ModelError:  # a strip would touch the ground, say, so the gap is meant
        return None
    if SOLVERS["openems"]().refusal(replace(study.problem(study.cases[0]), model=flush), math.inf):
        return None  # only a rectilinear mesh pays for the gap
    (work, seconds), (flush_work, flush_seconds) = (_first_plan_cost(study, each) for each in (model, flush))
    if work < COSTLY * flush_work:
        return None
    ratio = float(f"{work / flush_work:.2g}")
    return (
        f"The mesh needs a cell between them, which makes {ratio:,.0f} times the work: about "
        f"{duration(seconds)} of core time for the first meshes, against {duration(flush_seconds)} if flush. "
        "Unless that is meant, give both faces the same coordinate."
    )


def _first_plan_cost(study: Study, model: Model) -> tuple[float, float]:
    """Its work, and its seconds."""
    jobs = SOLVERS["openems"]().first_plan(replace(study.problem(study.cases[0]), model=model), math.inf).jobs
    return work_of(jobs), sum(job.cost.seconds for job in jobs)
