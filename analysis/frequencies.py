"""A study's band, and frequency grids. Two frequencies that differ only by rounding count as the same."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.solvers.sampling import SAME_FREQUENCY


@dataclass(frozen=True)
class Band:
    """Evenly spaced frequencies in hertz, both ends included."""

    start: float
    stop: float
    points: int = 61

    @property
    def middle(self) -> float:
        return (self.start + self.stop) / 2


def band_points(band: Band) -> FloatArray:
    return np.linspace(band.start, band.stop, band.points)


def locate(grid: FloatArray, wanted: FloatArray) -> tuple[IntArray, BoolArray]:
    """The index in the rising `grid` nearest to each wanted frequency, and whether it is that frequency."""
    above = np.minimum(np.searchsorted(grid, wanted), len(grid) - 1)
    below = np.maximum(above - 1, 0)
    nearest = np.where(np.abs(grid[below] - wanted) < np.abs(grid[above] - wanted), below, above)
    return nearest, np.abs(grid[nearest] - wanted) <= SAME_FREQUENCY * wanted


def merge(grid: FloatArray, more: ArrayLike) -> FloatArray:
    """The sorted union of the rising `grid` and `more`."""
    extra = np.asarray(more, dtype=float)
    return np.union1d(grid, extra[~locate(grid, extra)[1]] if len(grid) else extra)


def frequency_unit(frequency: float) -> tuple[float, str]:
    """The unit that suits a frequency, and its size in hertz."""
    units = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"))
    return next((unit for unit in units if frequency >= unit[0]), (1.0, "Hz"))


def describe_span(start: float, stop: float | None = None) -> str:
    """A span, or one frequency, as text. It has enough digits to show why one span is not inside another."""
    stop = start if stop is None else stop
    scale, unit = frequency_unit(stop)
    ends = dict.fromkeys(f"{end / scale:.10g}" for end in (start, stop))
    return f"{' to '.join(ends)} {unit}"


def describe_roughly(frequency: float) -> str:
    """A frequency to five figures, for one that a search found and whose further digits mean nothing."""
    return describe_span(float(f"{frequency:.5g}"))
