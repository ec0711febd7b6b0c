"""S and its error bar: the steps in order, extrapolated to the limit, plus the errors of the sweep and the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.error.boundaries import open_impedance_uncertainty, require_single_mode
from emverify.solvers.fem.error.calibration import (
    CLEAR_RATIO_GROWTH,
    CLEAR_RATIO_JUMP,
    CURVED_RATIO,
    CURVED_SHAPE_ERROR,
    IMPEDANCE_ERROR_SCALE,
    LEAST_RATIO,
    MOST_RATIO,
    MOST_RATIO_RISE,
    TAIL_SAFETY,
    UNCANCELLED,
)
from emverify.solvers.fem.error.estimates import Errors, errors_of, resonances_of
from emverify.solvers.fem.reading import Reading
from emverify.solvers.findings import Impedance
from emverify.solvers.resonance import Resonance
from emverify.solvers.sampling import resolve

LARGEST_ERROR = 2.0  # no two passive S differ by more


@dataclass(frozen=True)
class BoundedS:
    """S and the terms of its bar, as [frequency, to port, from port].

    `parts` are `order`, `grading`, `sweep` and `ports`, and `round`, `metal` and `open` if the part has such faces.
    """

    frequency: FloatArray
    s: ComplexArray
    parts: dict[str, FloatArray]

    @property
    def bound(self) -> FloatArray:
        return np.asarray(np.sum(list(self.parts.values()), axis=0))


class ErrorBar:
    """`readings` are of one part and band. The finest gives S and the bar, and the next finest checks them."""

    def __init__(self, readings: Sequence[Reading]) -> None:
        self.readings = sorted(readings, key=lambda reading: reading.simulation.fineness)
        self.finest = self.readings[-1]
        for solution in next(self.finest.solutions(np.array(self.finest.simulation.band[1:]))):
            require_single_mode(solution)

    @cached_property
    def frequency(self) -> FloatArray:
        """Points between which S is nearly straight, across every narrow resonance."""
        return resolve(self.finest.s, self.finest.simulation.band, self.finest.poles)

    @cached_property
    def over_band(self) -> BoundedS:
        return self._widened(self._own[-1])

    def at(self, frequency: FloatArray) -> BoundedS:
        errors = errors_of(self.finest, frequency)
        return self._widened(_bar(self.finest, frequency, errors, self._errors[-1]))

    def nearness(self, frequency: FloatArray) -> FloatArray:
        """How much nearer than it was found a resonance may lie, as a fraction of its distance."""
        coupled = (each for each in self.resonances if each.is_coupled)
        return np.asarray(np.max([0 * frequency, *(each.nearness(frequency) for each in coupled)], axis=0))

    @cached_property
    def resonances(self) -> tuple[Resonance, ...]:
        return resonances_of(self.finest, _tails(self.finest, self._errors[-1]))

    @cached_property
    def change(self) -> float | None:
        """The largest |dS| between the two finest solves."""
        return float(np.abs(self._own[1].s - self._own[0].s).max()) if len(self._own) > 1 else None

    @cached_property
    def discrepancy(self) -> float | None:
        """The change between the two finest solves over the sum of their bars. Above one, a bar was wrong."""
        if len(self._own) < 2:
            return None
        coarse, fine = self._own
        return float((np.abs(fine.s - coarse.s) / (coarse.bound + fine.bound)).max())

    @property
    def order_ratio(self) -> float:
        """The last step in order over the one before it, away from sharp edges."""
        return _seen_ratio(self._errors[-1].steps[:, :2].sum(axis=1))

    @property
    def impedances(self) -> tuple[Impedance, ...]:
        """The impedance of the line at port 1, or of its two modes if the part is one pair of coupled lines."""
        now, before = self.finest.impedance(), self.finest.impedance(lower=1)
        if now is None or before is None:
            return ()
        model = self.finest.simulation.model
        beside = list(self.finest.domain.apertures[0][1:])
        is_pair = len(beside) == 1 and model.is_uniform(model.ports[0].axis)
        middle = next(self.finest.solutions(np.mean([self.finest.simulation.band], axis=1)))
        by_open_sides = float(sum(open_impedance_uncertainty(each)[0, 0] for each in middle))
        found = []
        for name, sign in ({"Ze": 1, "Zo": -1} if is_pair else {"Z0": 0}).items():
            value, lower = (float(z[0, 0] + sign * z[0, beside].sum()) for z in (now, before))
            mesh = abs(value - lower) * _edge_tail(self.finest.simulation.fineness.order)
            found.append(Impedance(name, value, mesh + value * by_open_sides))
        return tuple(found)

    @cached_property
    def _errors(self) -> list[Errors]:
        return [errors_of(reading, self.frequency) for reading in self.readings[-2:]]

    @cached_property
    def _own(self) -> list[BoundedS]:
        pairs = zip(self.readings[-2:], self._errors, strict=True)
        return [_bar(reading, self.frequency, errors, errors) for reading, errors in pairs]

    def _widened(self, bar: BoundedS) -> BoundedS:
        """If two solves contradict their bars, either may be wrong, so the bar takes in their difference."""
        if self.discrepancy is None or self.change is None or self.discrepancy <= 1:
            return bar
        halves = {name: bar.parts[name] + TAIL_SAFETY * self.change / 2 for name in ("order", "grading")}
        return BoundedS(bar.frequency, bar.s, bar.parts | halves)


def _edge_tail(order: int) -> float:
    """The error left at a sharp edge, as a multiple of the last step. At worst, on a sheet, it falls as 1 / order^2."""
    return TAIL_SAFETY / ((order / (order - 1)) ** 2 - 1)


def _seen_ratio(steps: FloatArray) -> float:
    """The last step in order over the one before it. `steps` are those of `Errors`, in one zone."""
    if len(steps) < 2:
        return MOST_RATIO
    # The step from two orders back contains the last one, so their difference is the step before.
    last, both = np.diagonal(steps, axis1=-2, axis2=-1).max(axis=1)
    return min(float((last / np.maximum(both - last, 1e-30)).max()), MOST_RATIO)


def _geometric_tail(ratio: float) -> float:
    """The error that is left as a multiple of the last step, if each order multiplies the error by `ratio`."""
    ratio = min(max(ratio, LEAST_RATIO), MOST_RATIO)
    return TAIL_SAFETY * ratio / (1 - ratio)


def _coaxial_tail(reading: Reading) -> float:
    """The error left in a coaxial port's impedance, as a multiple of its last step in order.

    With no sharp edge the error falls geometrically, so a large step, as a thin wire has, means a large ratio.
    """
    step = max(
        each.capacitance_step for each in next(reading.solutions(np.array(reading.simulation.band[:1])))
    )
    ratio = (step / IMPEDANCE_ERROR_SCALE) ** (1 / (reading.simulation.fineness.order - 1))
    return _geometric_tail(max(ratio, CURVED_RATIO))


def _tails(reading: Reading, over_band: Errors) -> FloatArray:
    """Each zone's remaining error over its last step. The ratio rises with the order, as the fastest errors die out."""
    clear, near = (_seen_ratio(over_band.steps[:, zone]) for zone in (0, 1))
    clear = max(min(CLEAR_RATIO_JUMP * clear, CURVED_RATIO), CLEAR_RATIO_GROWTH * clear)
    near += min(near, MOST_RATIO_RISE)
    return np.array([*map(_geometric_tail, (clear, near)), _edge_tail(reading.simulation.fineness.order)])


def _bar(reading: Reading, frequency: FloatArray, errors: Errors, over_band: Errors) -> BoundedS:
    tails, model = _tails(reading, over_band), reading.simulation.model
    # Sum the three zones into the two terms. More layers help only in the zone at sharp edges.
    to_parts = np.array([[1, 1, 0], [0, 0, 1]]) * tails
    steps, signed = (np.tensordot(to_parts, each, 1) for each in (errors.steps[0], errors.signed))
    if all(port.conductors for port in model.ports):
        kept = np.reshape(UNCANCELLED, (2, 1, 1, 1))
        steps = kept * steps + (1 - kept) * np.minimum(np.abs(signed), steps)
    order, grading = steps
    # The energies give the error to first order. A resonance that may lie nearer than it was found adds more.
    order += TAIL_SAFETY * sum(
        each.misplacement(frequency, order + grading) for each in resonances_of(reading, tails)
    )
    if all(arm.section.radii for arm in reading.domain.arms):
        order += _coaxial_tail(reading) * errors.impedance
    else:
        grading += tails[-1] * errors.impedance
    scale = LARGEST_ERROR / np.maximum(order + grading, LARGEST_ERROR)
    parts = {
        "order": order * scale,
        "grading": grading * scale,
        "sweep": np.minimum(errors.sweep, LARGEST_ERROR),
        "ports": errors.ports,
    }
    if not reading.domain.has_boxes_only:
        parts["round"] = np.minimum(CURVED_SHAPE_ERROR * errors.stored, LARGEST_ERROR)
    parts |= {"metal": errors.metal} if model.surface else {}
    parts |= {"open": errors.open} if model.open_sides else {}
    return BoundedS(frequency, reading.s(frequency), parts)
