"""Where between a response's frequencies a limit is hardest to meet."""

from collections.abc import Iterable

import numpy as np
import scipy

from emverify.analysis.limits.limit import Limit, Roles
from emverify.analysis.limits.quantities import evaluate
from emverify.analysis.limits.verdict import covered, margin
from emverify.analysis.response import Response
from emverify.solvers.sampling import interpolate

SUBDIVISIONS = 16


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
