"""Frequency grids, on which two numbers that differ only by rounding are one frequency."""

import numpy as np
from numpy.typing import ArrayLike

from emverify.analysis.band import Band
from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.solvers.sampling import SAME_FREQUENCY


def band_points(band: Band) -> FloatArray:
    return np.linspace(band.start, band.stop, band.points)


def locate(grid: FloatArray, wanted: FloatArray) -> tuple[IntArray, BoolArray]:
    """The index in the rising `grid` nearest to each wanted frequency, and whether it is that frequency."""
    above = np.minimum(np.searchsorted(grid, wanted), len(grid) - 1)
    below = np.maximum(above - 1, 0)
    nearest = np.where(np.abs(grid[below] - wanted) < np.abs(grid[above] - wanted), below, above)
    return nearest, np.abs(grid[nearest] - wanted) <= SAME_FREQUENCY * wanted


def merge(grid: FloatArray, more: ArrayLike) -> FloatArray:
    """The rising `grid`, with those of `more` that it lacks."""
    extra = np.asarray(more, dtype=float)
    return np.union1d(grid, extra[~locate(grid, extra)[1]] if len(grid) else extra)


def frequency_unit(frequency: float) -> tuple[float, str]:
    """The unit that suits a frequency, and its size in hertz."""
    units = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"))
    return next((unit for unit in units if frequency >= unit[0]), (1.0, "Hz"))


def describe_span(start: float, stop: float) -> str:
    """With enough digits to show why one span is not inside another."""
    scale, unit = frequency_unit(stop)
    ends = dict.fromkeys(f"{end / scale:.10g}" for end in (start, stop))
    return f"{' to '.join(ends)} {unit}"


def describe_roughly(frequency: float) -> str:
    """For a frequency that a search found, whose last digits mean nothing."""
    rounded = float(f"{frequency:.5g}")
    return describe_span(rounded, rounded)
