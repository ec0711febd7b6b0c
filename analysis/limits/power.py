"""The quantities that follow from the fields and the study's power, and not from S."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from emverify.analysis.limits.quantities import Interval
from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids import Point
from emverify.solvers.findings import Heat, PeakField
from emverify.solvers.sampling import within

BREAKDOWN = 3e6  # V/m, of dry air at sea level
MOST_CRESTS = 4  # local maxima of each curve that are refined
SUBDIVISIONS = 16  # steps in which the two intervals around a maximum are sampled


@dataclass(frozen=True)
class HotSpot:
    """The point and the frequency at which the field is highest in the band. On a sharp edge only `low` is valid."""

    point: Point
    frequency: float
    field: float  # V/m
    low: float
    high: float
    power: float  # the input power that gives this field, in watts
    edge: str = ""  # a description of the sharp edge on which it lies, if any

    @property
    def breakdown(self) -> tuple[float, float, float]:
        """The power at which the field reaches `BREAKDOWN`, and the ends of that power's bar."""
        value, low, high = (
            self.power * (BREAKDOWN / each) ** 2 if each else np.inf
            for each in (self.field, self.high, self.low)
        )
        return value, low, high


def at_power(power: float, peak: PeakField | None, heat: Heat | None) -> dict[str, Interval]:
    """The peak field in V/m and the heat in watts, by name. One that the solver did not find is left out."""
    found = {}
    if peak:
        found["peak_field"] = Interval(*(np.sqrt(power) * end for end in (peak.value, peak.low, peak.high)))
    if heat:
        found["heat"] = Interval(*(power * (heat.fraction + side * heat.bound) for side in (0, -1, 1)))
    return found


def crests(
    curves_at: Callable[[FloatArray], Iterable[Interval]],
    frequency: FloatArray,
    spans: Iterable[tuple[float, float]],
) -> list[float]:
    """The frequencies of the curves' maxima in each span. A resonance that S hardly shows can peak off the grid."""
    around: set[int] = set()
    for curve in (each for interval in curves_at(frequency) for each in (interval.value, interval.high)):
        padded = np.pad(curve, 1, constant_values=-np.inf)
        is_crest = (curve > padded[:-2]) & (curve >= padded[2:])
        for span in spans:
            inside = np.flatnonzero(is_crest & within(frequency, *span))
            around.update(inside[np.argsort(-curve[inside])[:MOST_CRESTS]].tolist())
    if not around:
        return []
    places = np.add.outer(sorted(around), np.linspace(-1, 1, SUBDIVISIONS + 1))
    fine = np.interp(places, range(len(frequency)), frequency)
    curves = (each for interval in curves_at(fine.ravel()) for each in (interval.value, interval.high))
    best = (fine[range(len(fine)), each.reshape(fine.shape).argmax(axis=1)] for each in curves)
    return sorted({at for each in best for at in each.tolist()})
