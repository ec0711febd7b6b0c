"""A trust-region search on the coarsest mesh.

Around the best point so far, S is taken as linear in the parameters. That surrogate keeps the phase, so it can
steer a reflection onto a null, and it is cheap enough for scipy's differential evolution to search outright.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from emverify.commands.tune.objective import Objective, Verified
from emverify.geometry.arrays import ComplexArray, FloatArray

# Lengths are shares of each parameter's range.
DIFFERENCE = 0.01
FIRST_RADIUS, CORRECTED_RADIUS, LARGEST_RADIUS, SMALLEST_RADIUS = 0.15, 0.05, 0.4, 0.002
TRIAL_SHARES = (1.0, 0.35)
MOST_STEPS = 25
ENOUGH_CLEARANCE = 2  # times `accuracy`: the search ends once every limit clears by this much
# A step that promises less than this |dS|, or this share of what the limits are missed by, is not worth its solves.
LEAST_GAIN, LEAST_SHARE = 3e-4, 0.02


def improve(
    objective: Objective,
    point: FloatArray,
    report: Callable[[FloatArray, float], None],
    verified: Verified | None = None,
) -> tuple[FloatArray, float]:
    """The best point found from `point`, and its score.

    With `verified`, every candidate uses the coarse mesh of that point, corrected by the error known there.
    """
    (s,) = objective.coarse([point])
    if s is None:
        return point, -np.inf
    correction = 0 * s if verified is None else verified.s - s
    mesh_of = None if verified is None else verified.point
    radius = FIRST_RADIUS if verified is None else CORRECTED_RADIUS
    score, slopes = float(objective.score(s + correction)), None
    for _ in range(MOST_STEPS):
        if score >= ENOUGH_CLEARANCE * objective.study.accuracy or radius < SMALLEST_RADIUS:
            break
        if slopes is None:
            slopes = _slopes(objective, point, s, point if mesh_of is None else mesh_of)
        trials = [
            _best_step(objective, point, s + correction, slopes, share * radius) for share in TRIAL_SHARES
        ]
        promised = trials[0][1] - score
        if promised < max(LEAST_GAIN, -LEAST_SHARE * score):
            break
        solved = objective.coarse([trial for trial, _ in trials], mesh_of)
        scores = [-np.inf if each is None else float(objective.score(each + correction)) for each in solved]
        best = int(np.argmax(scores))
        if (found := solved[best]) is None or scores[best] <= score:
            radius *= TRIAL_SHARES[-1] ** 2
            continue
        kept_promise = scores[0] - score > promised / 2
        radius = min(LARGEST_RADIUS, radius * (1.6 if kept_promise else 1.0 if best == 0 else 0.6))
        point, s, score, slopes = trials[best][0], found, scores[best], None
        report(point, score)
    return point, score


def _slopes(objective: Objective, point: FloatArray, s: ComplexArray, mesh_of: FloatArray) -> ComplexArray:
    """By finite differences. A side on which the part cannot be built is swapped for the other."""
    sizes = np.maximum(DIFFERENCE, objective.steps)
    slopes = np.zeros((len(point), *s.shape), complex)
    pending = list(range(len(point)))
    for sign in (1, -1):
        moved = {n: objective.rounded(point + sign * sizes * (np.arange(len(point)) == n)) for n in pending}
        moved = {n: there for n, there in moved.items() if there[n] != point[n]}
        for (n, there), solved in zip(
            moved.items(), objective.coarse(list(moved.values()), mesh_of), strict=True
        ):
            if solved is not None:
                slopes[n] = (solved - s) / (there[n] - point[n])
                pending.remove(n)
    return slopes


def _best_step(
    objective: Objective, point: FloatArray, s: ComplexArray, slopes: ComplexArray, radius: float
) -> tuple[FloatArray, float]:
    """The surrogate's best point within `radius`, and the score that it promises."""

    def cost(steps: FloatArray) -> Any:
        # The small pull towards the present point decides between steps that are equally good.
        return 1e-3 * np.sum(steps**2, axis=0) - objective.score(s + np.tensordot(steps.T, slopes, 1))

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
    return best, float(objective.score(s + np.tensordot(best - point, slopes, 1)))
