"""A response surface of S over a part's tolerances, and the worst cases and the yield that it gives.

Offsets are in half-widths. The surface is of S itself, which is smooth where decibels and limits are not.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emverify.analysis.limits.limit import Limit, Roles
from emverify.analysis.limits.quantities import Interval, evaluate
from emverify.analysis.limits.verdict import covered, margin
from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray

SAMPLES = 20_000
SEED = 2680
SIGMAS_PER_HALF_WIDTH = 3
MOST_LISTED_CORNERS = 4096
_CONFIDENCE = 1.959964  # standard deviations, for 95 %
_CHUNK = 1000


def design(count: int) -> FloatArray:
    """The offsets at which to solve: both ends of each parameter, and each pair together."""
    axes = np.eye(count)
    return np.array([*axes, *-axes, *(first + second for first, second in itertools.combinations(axes, 2))])


def _terms(offsets: FloatArray) -> FloatArray:
    first, second = np.triu_indices(offsets.shape[1])
    return np.hstack([offsets, offsets[:, first] * offsets[:, second]])


@dataclass(frozen=True)
class Surface:
    """A quadratic through `nominal`. Its second axis has S and, if a limit needs it, the circuit model's S."""

    frequency: FloatArray
    nominal: ComplexArray  # [frequency, 1 or 2, N, N]
    coefficients: ComplexArray
    roles: Roles

    @staticmethod
    def fit(
        frequency: FloatArray, nominal: ComplexArray, offsets: FloatArray, changes: ComplexArray, roles: Roles
    ) -> "Surface":
        return Surface(frequency, nominal, np.tensordot(np.linalg.inv(_terms(offsets)), changes, 1), roles)

    def at(self, offsets: FloatArray) -> ComplexArray:
        return np.asarray(self.nominal + np.tensordot(_terms(offsets), self.coefficients, 1))

    def quantity(self, limit: Limit, states: ComplexArray, bound: FloatArray | None = None) -> Interval:
        """Indexed [state, covered frequency]."""
        inside = covered(limit, self.frequency)
        bar = np.zeros(()) if bound is None else bound[inside]
        return evaluate(limit, states[:, inside, 0], bar, self.roles, states[:, inside, -1])

    def tightest(self, limit: Limit, states: ComplexArray) -> FloatArray:
        """Each state's value with the least margin."""
        values = self.quantity(limit, states).value
        return np.asarray(values[np.arange(len(values)), margin(limit, values).argmin(axis=1)])

    def values(self, limit: Limit, offsets: FloatArray) -> FloatArray:
        return np.concatenate([self.tightest(limit, self.at(chunk)) for chunk in _chunks(offsets)])


def _chunks(offsets: FloatArray) -> list[FloatArray]:
    return np.array_split(offsets, math.ceil(len(offsets) / _CHUNK))


def draw(is_normal: Sequence[bool]) -> FloatArray:
    generator, shape = np.random.default_rng(SEED), (SAMPLES, len(is_normal))
    return np.where(
        is_normal, generator.normal(0, 1 / SIGMAS_PER_HALF_WIDTH, shape), generator.uniform(-1, 1, shape)
    )


def worst_offsets(surface: Surface, limit: Limit, samples: FloatArray) -> FloatArray:
    """Where within the tolerances the limit has least margin. That is mostly, but not always, a corner."""
    count, inner = samples.shape[1], np.clip(samples[:_CHUNK], -1, 1).round(1)
    corners = np.sign(samples[:MOST_LISTED_CORNERS])
    if 2**count <= MOST_LISTED_CORNERS:
        corners = np.array(list(itertools.product((-1.0, 1.0), repeat=count)))
    candidates = np.vstack([corners, inner])
    return np.asarray(candidates[np.argmin(margin(limit, surface.values(limit, candidates)))])


def sensitivities(surface: Surface, limit: Limit, count: int) -> FloatArray:
    """The change per half-width on each parameter's worse side. At a null, the mean slope would be zero."""
    axes = np.eye(count)
    nominal, above, below = (
        surface.values(limit, offsets) for offsets in (np.zeros((1, count)), axes, -axes)
    )
    return np.where(margin(limit, above) <= margin(limit, below), above - nominal, nominal - below)


def passing(surface: Surface, limits: Sequence[Limit], samples: FloatArray, bound: FloatArray) -> BoolArray:
    """Whether each sample passes for certain, on the surface, and possibly: [those three, limit, sample]."""

    def judge(limit: Limit, states: ComplexArray) -> BoolArray:
        value, low, high = surface.quantity(limit, states, bound)
        kindest = np.clip(np.clip(value, limit.min, limit.max), low, high)
        margins = [
            np.minimum(margin(limit, low), margin(limit, high)),
            margin(limit, value),
            margin(limit, kindest),
        ]
        return np.asarray((np.array(margins) >= 0).all(axis=2))

    states = map(surface.at, _chunks(samples))
    return np.concatenate([np.stack([judge(limit, each) for limit in limits], 1) for each in states], axis=2)


def wilson_interval(share: float, count: int) -> tuple[float, float]:
    """The 95 % confidence interval of a share found in `count` draws."""
    spread = _CONFIDENCE**2 / count
    middle, half = share + spread / 2, math.sqrt(spread * share * (1 - share) + spread**2 / 4)
    return max(0.0, (middle - half) / (1 + spread)), min(1.0, (middle + half) / (1 + spread))
