"""Choosing frequencies, so that no peak or dip of S lies unseen between two of them."""

from collections.abc import Callable

import numpy as np

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray

SAME_FREQUENCY = 1e-9  # relative
FIRST_POINTS = 41
SAG = 5e-4  # how far S may lie from the straight line between two frequencies
HALVINGS = 14
MOST_POINTS = 4000
_ACROSS_A_RESONANCE = np.array([-4, -2, -1, -0.4, 0, 0.4, 1, 2, 4])  # half-widths from its centre


def within(frequency: FloatArray, start: float, stop: float) -> BoolArray:
    """Which frequencies lie from `start` to `stop`, both included."""
    return (frequency >= start * (1 - SAME_FREQUENCY)) & (frequency <= stop * (1 + SAME_FREQUENCY))


def across_resonances(resonances: ComplexArray) -> FloatArray:
    half_widths = np.maximum(np.abs(resonances.imag), SAME_FREQUENCY * resonances.real)
    return np.asarray(resonances.real[:, None] + half_widths[:, None] * _ACROSS_A_RESONANCE).ravel()


def resolve(
    s_at: Callable[[FloatArray], ComplexArray], band: tuple[float, float], resonances: ComplexArray
) -> FloatArray:
    """Frequencies between which S is nearly straight. `resonances` are complex frequencies in hertz.

    Halving a step finds whatever is wider than it, and a narrower feature has a pole to give it away.
    """
    frequency = np.linspace(*band, FIRST_POINTS)
    if band[0] == band[1]:
        return frequency[:1]
    near = across_resonances(resonances[np.abs(resonances.imag) < frequency[1] - frequency[0]])
    frequency = np.union1d(frequency, near[(near > band[0]) & (near < band[1])])
    s = s_at(frequency)
    for _ in range(HALVINGS):
        steps = np.diff(frequency)
        slopes = np.diff(s, axis=0) / steps[:, None, None]
        bends = np.abs(np.diff(slopes, axis=0)).max(axis=(1, 2)) / (steps[1:] + steps[:-1])
        bends = np.pad(bends, 1, mode="edge")
        after = np.flatnonzero(np.maximum(bends[1:], bends[:-1]) * steps**2 / 4 > SAG) + 1
        if not len(after) or len(frequency) + len(after) > MOST_POINTS:
            break
        middles = (frequency[after - 1] + frequency[after]) / 2
        frequency, s = np.insert(frequency, after, middles), np.insert(s, after, s_at(middles), axis=0)
    return frequency


def interpolate(grid: FloatArray, values: FloatArray, wanted: FloatArray) -> FloatArray:
    """Linearly, along the first axis."""
    place = np.interp(wanted, grid, np.arange(len(grid)))
    below = place.astype(int)
    weight = (place - below)[:, None, None]
    return np.asarray(values[below] * (1 - weight) + values[np.minimum(below + 1, len(grid) - 1)] * weight)


def widest_nearby(frequency: FloatArray, values: FloatArray, reach: float) -> FloatArray:
    """The largest of `values` within the fraction `reach` of each frequency, and at its two neighbours."""
    index = np.arange(len(frequency))
    first = np.minimum(np.searchsorted(frequency, frequency * (1 - reach)), np.maximum(index - 1, 0))
    after = np.maximum(np.searchsorted(frequency, frequency * (1 + reach), "right"), index + 2)
    return np.array([values[start:stop].max(axis=0) for start, stop in zip(first, after, strict=True)])
