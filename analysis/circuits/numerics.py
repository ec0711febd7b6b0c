"""The root finder, the rounding and the elliptic integrals behind the closed forms and their inverses."""

import math
from collections.abc import Callable
from functools import lru_cache

import scipy  # loads its parts when they are first used


class NoSuchGeometry(ValueError):
    """No dimensions give what a synthesis was asked for."""


def solve(
    function: Callable[[float], float], target: float, low: float, high: float, tolerance: float = 1e-15
) -> float:
    """Where a monotonic `function` equals `target`, between two positive bounds."""
    if (function(low) < target) == (function(high) < target):
        raise NoSuchGeometry("the dimension would have to be zero, or larger than there is room for")

    def error(logarithm: float) -> float:
        return function(min(max(math.exp(logarithm), low), high)) - target

    return math.exp(scipy.optimize.brentq(error, math.log(low), math.log(high), xtol=tolerance, maxiter=500))


def rounded(value: float, digits: int = 5) -> float:
    """To so many significant digits. Every machine agrees on five, so synthesised parts share their solver jobs."""
    return float(f"{value:.{digits}g}")


def elliptic_ratio(k: float, k_prime: float) -> float:
    """K(k')/K(k). It takes both moduli, because either may be too close to one to give the other."""
    return float(scipy.special.agm(1, k_prime) / scipy.special.agm(1, k))  # K(k) = pi/(2 agm(1, k'))


@lru_cache(maxsize=64)  # the cases of a sweep mostly ask for the same few
def elliptic_moduli(ratio: float) -> tuple[float, float]:
    """The k and k' for which K(k')/K(k) is `ratio`."""
    return moduli(solve(lambda slope: elliptic_ratio(*moduli(slope)), ratio, 1e-100, 1e100))


def moduli(slope: float) -> tuple[float, float]:
    """The k and k' for which k/k' is `slope`."""
    return slope / math.hypot(1, slope), 1 / math.hypot(1, slope)
