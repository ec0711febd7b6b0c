"""Where between a response's frequencies a limit is hardest to meet."""

from collections.abc import Callable, Iterable

import numpy as np
import scipy

from emverify.analysis.limits.limit import Limit, Roles
from emverify.analysis.limits.quantities import evaluate
from emverify.analysis.limits.verdict import covered, margin
from emverify.analysis.response import Response
from emverify.geometry.arrays import FloatArray
from emverify.solvers.sampling import interpolate

SUBDIVISIONS = 16  # samples of the spline of S in each frequency step
MINIMA, HALVINGS = 3, 5  # how many of the lowest local minima are refined, and by how many bisections


def tightest_frequencies(response: Response, limits: Iterable[Limit], roles: Roles) -> list[float]:
    """Where, between the response's frequencies, each limit over a band has its least margin."""
    wide = [limit for limit in limits if limit.at is None and limit.quantity != "model_error"]
    if not wide or len(response.frequency) < 4:
        return []
    count = len(response.frequency)
    frequency = np.interp(
        np.arange((count - 1) * SUBDIVISIONS + 1) / SUBDIVISIONS, range(count), response.frequency
    )
    s = scipy.interpolate.CubicSpline(response.frequency, response.s)(frequency)
    bound = interpolate(response.frequency, response.bound, frequency)
    found = []
    for limit in wide:
        inside = covered(limit, frequency)
        if inside.any():
            ends = evaluate(limit, s[inside], bound[inside], roles)
            found += [float(frequency[inside][np.argmin(margin(limit, end))]) for end in ends]
    return found


def with_least(room: Callable[[FloatArray], FloatArray], frequency: FloatArray) -> FloatArray:
    """Each row of rising frequencies, followed by those between them at which `room` has its lowest minima."""
    values, last = room(frequency), frequency.shape[1] - 1
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.inf)
    is_minimum = (values <= padded[:, :-2]) & (values <= padded[:, 2:])
    lowest = np.argsort(np.where(is_minimum, values, np.inf), axis=1)[:, :MINIMA]
    low, middle, high = (np.take_along_axis(frequency, np.clip(lowest + n, 0, last), 1) for n in (-1, 0, 1))
    least = np.take_along_axis(values, lowest, 1)
    for _ in range(HALVINGS):
        left, right = (low + middle) / 2, (middle + high) / 2
        tried = np.array([least, *np.split(room(np.hstack([left, right])), 2, axis=1)])
        best, least = tried.argmin(axis=0), tried.min(axis=0)
        low, middle, high = (
            np.choose(best, each)
            for each in ((left, low, middle), (middle, left, right), (right, middle, high))
        )
    return np.hstack([frequency, middle])
