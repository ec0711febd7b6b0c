"""Checks of passivity and reciprocity, which expose a poor calibration or a misread file."""

from collections.abc import Sequence

import numpy as np

from emverify.analysis.frequencies import describe_span
from emverify.analysis.measured.interpolation import near_points, neighbours
from emverify.analysis.response import Response
from emverify.geometry.arrays import FloatArray, IntArray
from emverify.solvers.findings import Health

NOISE = 0.005  # the gain or asymmetry in S that a well calibrated analyser shows on a passive part
GROSS_GAIN = 0.1  # of |S|, or 0.8 dB: more than a poor calibration explains


def used_points(response: Response, judged: FloatArray) -> IntArray:
    """The indices of the points from which `judged` is interpolated. Interpolated values may show a false gain."""
    grid = response.frequency
    is_inside = ((judged >= grid[0]) & (judged <= grid[-1])) | near_points(grid, judged)[1]
    return np.union1d(*neighbours(grid, judged[is_inside]))


def most_gain(response: Response, judged: FloatArray) -> tuple[float, float]:
    """How far the largest singular value of S exceeds one, beyond what the bound explains; and where.

    With an entry or a phase unknown, the largest norm of a row or a column is used, which is a lower bound on it.
    """
    used = used_points(response, judged)
    known, s, bound = response.known[used], response.s[used], response.bound[used]
    least = np.where(known, np.maximum(np.abs(s) - bound, 0), 0)
    gain = np.maximum(*(np.linalg.norm(least, axis=axis).max(axis=1) for axis in (1, 2)))
    whole = known.all(axis=(1, 2)) & (not response.phaseless)
    singular = np.linalg.norm(s[whole], ord=2, axis=(1, 2)) - np.linalg.norm(bound[whole], axis=(1, 2))
    gain[whole] = np.maximum(gain[whole], singular)
    return _worst(gain - 1, response.frequency[used])


def _most_asymmetry(response: Response, judged: FloatArray) -> tuple[float, float]:
    used = used_points(response, judged)
    s, bound = response.s[used], response.bound[used]
    s = np.where(response.has_phase & response.has_phase.T, s, np.abs(s))
    asymmetry = np.abs(s - s.transpose(0, 2, 1)) - bound - bound.transpose(0, 2, 1)
    return _worst(np.fmax(asymmetry, 0).max(axis=(1, 2)), response.frequency[used])


def _worst(excess: FloatArray, frequency: FloatArray) -> tuple[float, float]:
    if not len(excess):
        return 0.0, 0.0
    return max(float(excess.max()), 0.0), float(frequency[excess.argmax()])


def measured_health(responses: Sequence[Response], judged: FloatArray) -> tuple[Health, Health]:
    """Passivity and reciprocity, at their worst in any of the responses."""

    def health(name: str, value: float, where: float, finding: str) -> Health:
        detail = f"{finding} by up to {value:.2g} beyond the uncertainty; {NOISE} is allowed."
        if value > NOISE:
            detail += f" It is worst at {describe_span(where)}. Check the calibration."
        return Health(name, value <= NOISE, value, NOISE, detail)

    gain = max(most_gain(each, judged) for each in responses)
    asymmetry = max(_most_asymmetry(each, judged) for each in responses)
    return (
        health("passivity", *gain, "The largest singular value of S exceeds one"),
        health("reciprocity", *asymmetry, "S differs from its transpose"),
    )
