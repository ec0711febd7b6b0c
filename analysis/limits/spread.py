"""A response surface of S over a part's tolerances, and the worst cases and the yield that it gives.

Offsets are in half-widths. The surface is of S in pole-residue form, which is smooth where decibels, limits and
S at a fixed frequency are not.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from emverify.analysis.limits.form_error import FormError
from emverify.analysis.limits.pole_residue import Forms, Frame
from emverify.analysis.limits.verdict import margin
from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray

SAMPLES = 20_000
SEED = 2680
SIGMAS_PER_HALF_WIDTH = 3
MOST_LISTED_CORNERS = 4096
_CONFIDENCE = 1.959964  # standard deviations, for 95 %
_CHUNK = 1000


def design(count: int) -> FloatArray:
    """The fewest offsets that fix a quadratic: none, both ends of each parameter, and each pair together."""
    axes = np.eye(count)
    pairs = (first + second for first, second in itertools.combinations(axes, 2))
    return np.array([np.zeros(count), *axes, *-axes, *pairs]) + 0.0


def draw(is_normal: Sequence[bool]) -> FloatArray:
    """A scrambled Halton sequence. It is more even than random numbers, so a binomial interval is on the safe side."""
    even = scipy.stats.qmc.Halton(len(is_normal), seed=SEED).random(SAMPLES)
    return np.where(is_normal, scipy.special.ndtri(even) / SIGMAS_PER_HALF_WIDTH, 2 * even - 1)


def corners(samples: FloatArray, most: int) -> FloatArray:
    """All corners of the tolerances, or as many as `most` of them."""
    if 2 ** samples.shape[1] > most:
        return np.asarray(np.sign(samples[:most]))
    return np.array(list(itertools.product((-1.0, 1.0), repeat=samples.shape[1])))


def furthest(samples: FloatArray, solved: FloatArray, count: int) -> FloatArray:
    """`count` samples by farthest-point sampling: each as far as can be from those `solved` and from the others."""
    samples = np.clip(samples[:_CHUNK], -1, 1)  # a part beyond the tolerances may be impossible
    chosen: list[FloatArray] = []
    distance = scipy.spatial.distance.cdist(samples, solved).min(axis=1)
    while len(chosen) < count and distance.any():
        chosen.append(samples[distance.argmax()])
        distance = np.minimum(distance, np.linalg.norm(samples - chosen[-1], axis=1))
    return np.reshape(chosen, (-1, samples.shape[1]))


class Surface:
    """One limit's response surface through the solved parts: a quadratic plus quintic radial basis functions."""

    def __init__(self, frame: Frame, offsets: FloatArray, vectors: ComplexArray) -> None:
        self.frame, self._vectors = frame, vectors
        self._weights = scipy.interpolate.RBFInterpolator(offsets, np.eye(len(offsets)), kernel="quintic")

    def at(self, offsets: FloatArray, correction: ComplexArray | float = 0.0) -> Forms:
        return self.frame.forms(self._weights(np.atleast_2d(offsets)) @ self._vectors + correction)

    def values(self, offsets: FloatArray) -> FloatArray:
        """The limit's value with the least margin, at each of the offsets."""
        return np.concatenate([forms.tightest() for forms in self._in_chunks(offsets)])

    def passing(self, offsets: FloatArray, error: FormError) -> BoolArray:
        """Three rows that say whether each part passes: for certain, by the surface's own values, and possibly."""
        return np.hstack([np.empty((3, 0), bool), *map(error.passing, self._in_chunks(offsets))])

    def worst_offsets(self, samples: FloatArray) -> FloatArray:
        """Where within the tolerances the limit has least margin. That is mostly, but not always, a corner."""
        # Rounding would put parts on a plane of symmetry, where a resonance can vanish.
        inner = np.clip(samples[:_CHUNK], -1, 1).round(3 if len(self.frame.followed) else 1)
        candidates = np.vstack([corners(samples, MOST_LISTED_CORNERS), inner])
        return np.asarray(candidates[np.argmin(margin(self.frame.limit, self.values(candidates)))] + 0.0)

    def _in_chunks(self, offsets: FloatArray) -> Iterator[Forms]:
        return (self.at(offsets[start : start + _CHUNK]) for start in range(0, len(offsets), _CHUNK))


def wilson_interval(fraction: float, count: int) -> tuple[float, float]:
    """Wilson's 95 % score interval for a fraction found in `count` draws."""
    spread = _CONFIDENCE**2 / count
    middle, half = fraction + spread / 2, math.sqrt(spread * fraction * (1 - fraction) + spread**2 / 4)
    return max(0.0, (middle - half) / (1 + spread)), min(1.0, (middle + half) / (1 + spread))
