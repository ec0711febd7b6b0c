"""A trust-region search on the coarsest mesh.

Around the best point so far, S in pole-residue form is taken as linear in the parameters. That surrogate keeps
the phase and the poles, so it can steer a reflection onto a null and a notch out of a band. It is cheap enough for
scipy's differential evolution to search outright.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from emverify.commands.tune.candidates import Candidate
from emverify.commands.tune.objective import Objective, Verified
from emverify.geometry.arrays import FloatArray

# Lengths are fractions of each parameter's range.
DIFFERENCE = 0.01  # the step of the finite differences
FIRST_RADIUS, CORRECTED_RADIUS, LARGEST_RADIUS, SMALLEST_RADIUS = 0.15, 0.05, 0.4, 0.002
TRIAL_FRACTIONS = (1.0, 0.35)  # of the trust radius, for the two steps that are tried together
MOST_STEPS = 25
ENOUGH_CLEARANCE = 2  # times `accuracy`: the search ends once every limit clears by this much
# The search ends when a step is predicted to gain less than this |dS|, or this fraction of the limits' shortfall.
LEAST_GAIN, LEAST_FRACTION = 3e-4, 0.02
LEAST_GAIN, LEAST_FRACTION = 3e-4, 0.02

Surrogate = Callable[[FloatArray], FloatArray]  # from steps, as [step, parameter], to their scores


def improve(
    objective: Objective,
    point: FloatArray,
    report: Callable[[FloatArray, float], None],
    verified: Verified | None = None,
) -> tuple[FloatArray, float]:
    """The best point found from `point`, and its score.

    With `verified`, every candidate uses the coarse mesh of that point, corrected by the error known there.
    """
    (here,) = objective.coarse([point])
    if here is None:
        return point, -np.inf
    # The error that is known: the verified part, less the same part on the coarse mesh.
    known = [verified.candidate, here] if verified else []
    mesh_of, pole_error = (verified.point, verified.pole_error) if verified else (None, 0.0)
    radius = FIRST_RADIUS if verified is None else CORRECTED_RADIUS

    def score_of(candidate: Candidate) -> float:
        return _surrogate(objective, candidate, {}, known, pole_error)(np.zeros((1, len(point)))).item()

    score, surrogate = score_of(here), None
    for _ in range(MOST_STEPS):
        if score >= ENOUGH_CLEARANCE * objective.study.accuracy or radius < SMALLEST_RADIUS:
            break
        if surrogate is None:
            neighbours = _neighbours(objective, point, point if mesh_of is None else mesh_of)
            surrogate = _surrogate(objective, here, neighbours, known, pole_error)
        trials = [_best_step(objective, point, surrogate, fraction * radius) for fraction in TRIAL_FRACTIONS]
        predicted = trials[0][1] - score
        if predicted < max(LEAST_GAIN, -LEAST_FRACTION * score):
            break
        solved = objective.coarse([trial for trial, _ in trials], mesh_of)
        scores = [-np.inf if each is None else score_of(each) for each in solved]
        best = int(np.argmax(scores))
        if (found := solved[best]) is None or scores[best] <= score:
            radius *= TRIAL_FRACTIONS[-1] ** 2
            continue
        is_model_good = scores[0] - score > predicted / 2
        radius = min(LARGEST_RADIUS, radius * (1.6 if is_model_good else 1.0 if best == 0 else 0.6))
        point, here, score, surrogate = trials[best][0], found, scores[best], None
        report(point, score)
    return point, score


def _neighbours(
    objective: Objective, point: FloatArray, mesh_of: FloatArray
) -> dict[int, tuple[float, Candidate]]:
    """For each parameter, a small step and the part there. If that cannot be built, the step goes the other way."""
    sizes, found = np.maximum(DIFFERENCE, objective.steps), {}
    for sign in (1, -1):
        pending = (n for n in range(len(point)) if n not in found)
        moved = {n: objective.rounded(point + sign * sizes * (np.arange(len(point)) == n)) for n in pending}
        moved = {n: there for n, there in moved.items() if there[n] != point[n]}
        for (n, there), solved in zip(
            moved.items(), objective.coarse(list(moved.values()), mesh_of), strict=True
        ):
            if solved is not None:
                found[n] = float(there[n] - point[n]), solved
    return found


def _surrogate(
    objective: Objective,
    here: Candidate,
    neighbours: dict[int, tuple[float, Candidate]],
    known: list[Candidate],
    pole_error: float,
) -> Surrogate:
    """A linear model from finite differences. Any `known` pair, fine and coarse, corrects it by its difference."""
    reach = 2 * LARGEST_RADIUS / DIFFERENCE if neighbours else 1
    compared = objective.compare(
        [here, *known, *(each for _, each in neighbours.values())], pole_error, reach
    )
    start, overlooked = compared.vector(here), compared.overlooked(here)
    slopes = np.zeros((len(objective.steps), len(start)), complex)
    for n, (step, there) in neighbours.items():
        slopes[n] = (compared.vector(there) - start) / step
    if known:
        start += compared.vector(known[0]) - compared.vector(known[1])
    return lambda steps: objective.score(compared.clearances(start + steps @ slopes) - overlooked)


def _best_step(
    objective: Objective, point: FloatArray, surrogate: Surrogate, radius: float
) -> tuple[FloatArray, float]:
    """The surrogate's best point within `radius`, and its predicted score."""

    def cost(steps: FloatArray) -> Any:
        # The small pull towards the present point decides between steps that are equally good.
        return 1e-3 * np.sum(steps**2, axis=0) - surrogate(steps.T)

    reach = np.maximum(radius, objective.steps)
    bounds = Bounds(np.maximum(-reach, -point), np.minimum(reach, 1 - point))
    found = differential_evolution(
        cost,
        bounds,
        seed=0,
        maxiter=150,
        popsize=10,
        tol=0,
        atol=LEAST_GAIN / 30,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    best = objective.rounded(point + found.x)
    return best, surrogate((best - point)[None]).item()
