"""Dimensions in metres on a stack-up: the inverses of `boards`. With no answer, they raise `NoSuchGeometry`.

Impedances are met at `f0` in hertz. With None, the static ones are.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
import scipy

from emverify.analysis.circuits.boards import broadside_lines, edge_lines, strip_line
from emverify.analysis.circuits.lines import Line
from emverify.analysis.circuits.numerics import NoSuchGeometry, rounded, solve
from emverify.geometry.arrays import FloatArray
from emverify.geometry.generators.stackup import Stackup

NARROWEST, WIDEST = 1e-3, 50.0  # strips and gaps, in heights of the stack
TOLERANCE = 1e-6
STATIC = 1.0  # hertz


def quarter_wave(lines: Iterable[Line]) -> float:
    """A quarter wavelength at the lines' one frequency. For a pair's two modes, it is for their mean wavenumber."""
    return rounded(math.pi / 2 / np.mean([line.gamma.imag for line in lines]).item())


def impedances(lines: Iterable[Line]) -> FloatArray:
    """Each line's impedance in ohms, at its first frequency."""
    return np.array([abs(line.impedance[0]) for line in lines])


@lru_cache(maxsize=256)
def strip_width(stackup: Stackup, impedance: float, f0: float | None = None) -> float:
    """The width of a strip of that impedance. With two copper layers, the geometric mean of the two is matched."""
    levels = range(len(stackup.coppers))
    return _matched(stackup, impedance, lambda w: [strip_line(stackup, _at(f0), w, level=n) for n in levels])


@lru_cache(maxsize=256)
def broadside_width(stackup: Stackup, z0: float) -> float:
    """The width at which two strips face to face are matched to `z0`. The stack sets their gap."""
    return _matched(stackup, z0, lambda width: broadside_lines(stackup, _at(None), width))


@lru_cache(maxsize=256)
def edge_dimensions(stackup: Stackup, ze: float, zo: float, f0: float | None = None) -> tuple[float, float]:
    """The width and the gap of two strips side by side with these even- and odd-mode impedances."""
    h, z0 = stackup.height, rounded(math.sqrt(ze * zo))

    def levels(even: float, odd: float) -> FloatArray:
        # These two depend nearly linearly on the logarithms of the width and of the gap.
        return np.log([even * odd, max(math.log(even / odd), 1e-12)])

    def misfit(logarithms: FloatArray) -> FloatArray:
        width, gap = h * np.exp(logarithms - 1)
        return levels(*impedances(edge_lines(stackup, _at(f0), width, gap))) - levels(ze, zo)

    if ze / zo > _tightest(stackup, z0, f0):
        raise NoSuchGeometry(f"the gap would be under {NARROWEST:g} of the board's height")
    # The unknowns are the logarithms plus one, since least_squares sizes its first step by the start's norm.
    start = np.log([strip_width(stackup, z0, f0) / h, 0.2]) + 1
    bounds = (math.log(NARROWEST) + 1, math.log(WIDEST) + 1)
    start = np.clip(start, *bounds)
    found = scipy.optimize.least_squares(misfit, start, bounds=bounds, xtol=TOLERANCE, gtol=1e-7, max_nfev=30)
    if np.abs(found.fun).max() > 1e-3:
        raise NoSuchGeometry("the strips or their gap would be too narrow or too wide for this board")
    width, gap = h * np.exp(found.x - 1)
    return rounded(width), rounded(gap)


@lru_cache(maxsize=256)
def _tightest(stackup: Stackup, z0: float, f0: float | None) -> float:
    """Ze/Zo of the matched pair with the narrowest gap."""

    def lines(width: float) -> tuple[Line, Line]:
        return edge_lines(stackup, _at(f0), width, NARROWEST * stackup.height)

    try:
        width = _matched(stackup, z0, lines, tolerance=1e-2)
    except NoSuchGeometry:  # thick strips so close together cannot be matched at any width
        width = NARROWEST * stackup.height
    even, odd = impedances(lines(width))
    return float(even / odd)


def _matched(
    stackup: Stackup, z0: float, lines: Callable[[float], Iterable[Line]], tolerance: float = TOLERANCE
) -> float:
    def level(width: float) -> float:
        return float(np.log(impedances(lines(width))).mean())

    return rounded(solve(level, math.log(z0), NARROWEST * stackup.height, WIDEST * stackup.height, tolerance))


def _at(f0: float | None) -> FloatArray:
    return np.array([f0 or STATIC])
