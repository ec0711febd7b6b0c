"""Warnings about a study's parts: what can be solved but looks like a slip, and faces that make it slow."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from emverify.geometry.checks.model_checks import Checks
from emverify.geometry.checks.near_faces import NearFaces, made_flush, near_faces
from emverify.geometry.errors import ModelError
from emverify.geometry.model import Model
from emverify.solvers.errors import SolverError
from emverify.solvers.interface import WORK_PER_SECOND, Solver, work_of
from emverify.solvers.registry import SOLVERS, solvers_for
from emverify.study import Case, Study
from emverify.study.words import duration

COSTLY = 4  # times the work of the same part with its faces flush
WORTH_A_WARNING = 3.0  # seconds of core time
MOST_PRICED = 6  # cases; each needs its meshes planned twice


def part_warnings(study: Study) -> tuple[str, ...]:
    """Each is given once, however many cases it holds for."""
    if study.device is None:
        return ()
    whole = "part" if study.device.definition else f"device {study.device.name}"
    opening = f"{study.file_name}: in the {whole}"
    return tuple(f"{opening}{warning}" for warning in (*_doubts(study), *_near_faces(study)))


def with_solver(study: Study, solver: str) -> Study:
    """The study with another solver than its own, and with the warnings about that one's cost."""
    if solver == study.solver:
        return study
    before, changed = part_warnings(study), replace(study, solver=solver)
    kept = (warning for warning in study.warnings if warning not in before)
    return replace(changed, warnings=(*kept, *part_warnings(changed)))


def _doubts(study: Study) -> Iterator[str]:

    doubted = defaultdict(list)
    for case in study.cases:
        for doubt in Checks(case.model).warnings() if case.model else ():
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
    problem = replace(study.problem(study.cases[0]), model=flush)
    if not (solvers := [each for each in _installed(study) if not each.refusal(problem, math.inf)]):
        return None
    work, flush_work = (_first_plan_work(study, each, solvers) for each in (model, flush))
    seconds, flush_seconds = work / WORK_PER_SECOND, flush_work / WORK_PER_SECOND
    if work < COSTLY * flush_work or seconds - flush_seconds < WORTH_A_WARNING:
        return None
    ratio = float(f"{work / flush_work:.2g}")
    return (
        f"The mesh needs a cell between them, which makes {ratio:,.0f} times the work: about "
        f"{duration(seconds)} of core time for the first meshes, against {duration(flush_seconds)} if flush. "
        "Unless that is meant, give both faces the same coordinate."
    )


def _installed(study: Study) -> list[Solver[Any]]:
    """Those of the study's solvers that are installed, or else all of them, which can still plan."""
    kinds, found = [SOLVERS[name] for name in solvers_for(study.solver)], []
    for kind in kinds:
        with suppress(SolverError):
            found.append(kind.installed())
    return found or [kind() for kind in kinds]


def _first_plan_work(study: Study, model: Model, solvers: Sequence[Solver[Any]]) -> float:
    """`auto` leaves a solver that is far dearer than another, so it is priced by the cheapest."""
    problem = replace(study.problem(study.cases[0]), model=model)
    works = [work_of(solver.first_plan(problem, math.inf).jobs) for solver in solvers]
    return min(works) if study.solver == "auto" else sum(works)
