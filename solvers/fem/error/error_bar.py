"""S and its error bar, from the records that there are so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.feed_modes import feed_section
from emverify.solvers.fem.reading import Errors, Reading
from emverify.solvers.findings import Impedance
from emverify.solvers.resonance import Resonance
from emverify.solvers.sampling import resolve

SAFETY = 2.0
# Limits on the ratio of one order's error to the last's. The upper one is taken where only one step is known.
LEAST_RATIO, MOST_RATIO = 0.06, 0.7
MOST_RISE = 0.1  # of that ratio, from one order to the next, near a sharp edge
# Clear of sharp edges the ratio may double until it reaches that of curved elements, and then grows by this factor.
# Both are empirical, from coaxial lines and round posts.
CURVED_RATIO, CLEAR_GROWTH = 0.12, 1.2
# Along a line the magnetic and the electric error cancel, as far as both go on falling alike. This share of their
# sum is kept for how they may not: away from sharp edges, and at them, where theory gives both one rate.
UNCANCELLED = np.array([0.4, 0.25])[:, None, None, None]
# Curved elements follow a round face by polynomials, whose error no step in order sees. It acts like a change of the
# part's shape by this fraction. It is empirical: one pair of dielectric posts stayed 4e-5 from its exact S.
CURVED_SHAPE_ERROR = 5e-6
WIDEST = 2.0  # no two passive S differ by more


@dataclass(frozen=True)
class Bar:
    """Arrays are [frequency, to port, from port].

    `parts` are `order`, `grading`, `sweep` and `ports`, and `round`, `metal` and `open` if the part has such.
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
        self.finest.require_single_modes()

    @cached_property
    def frequency(self) -> FloatArray:
        """Points between which S is nearly straight, across every narrow resonance."""
        return resolve(self.finest.s, self.finest.simulation.band, self.finest.poles)

    @cached_property
    def over_band(self) -> Bar:
        return self._widened(self._own[-1])

    def at(self, frequency: FloatArray) -> Bar:
        return self._widened(_bar(self.finest, frequency, self.finest.errors(frequency), self._errors[-1]))

    def nearness(self, frequency: FloatArray) -> FloatArray:
        """How much nearer than it was found a resonance may lie, as a fraction of its distance."""
        coupled = (each for each in self.resonances if each.is_coupled)
        return np.asarray(np.max([0 * frequency, *(each.nearness(frequency) for each in coupled)], axis=0))

    @cached_property
    def resonances(self) -> tuple[Resonance, ...]:
        return self.finest.resonances(_tails(self.finest, self._errors[-1]))

    @cached_property
    def change(self) -> float | None:
        """The largest |dS| between the two finest solves."""
        return float(np.abs(self._own[1].s - self._own[0].s).max()) if len(self._own) > 1 else None

    @cached_property
    def surprise(self) -> float | None:
        """The change between the two finest solves as a share of their bars' sum. Above one, a bar was wrong."""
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
        """Of the line at port 1, or of its two modes if the part is one pair of coupled lines."""
        now, before = self.finest.impedance(), self.finest.impedance(lower=1)
        if now is None or before is None:
            return ()
        model = self.finest.simulation.model
        beside = list(self.finest.layout.apertures[0][1:])
        is_pair = len(beside) == 1 and model.is_uniform(model.ports[0].axis)
        found = []
        for name, sign in ({"Ze": 1, "Zo": -1} if is_pair else {"Z0": 0}).items():
            value, lower = (float(z[0, 0] + sign * z[0, beside].sum()) for z in (now, before))
            mesh = abs(value - lower) * _edge_tail(self.finest.simulation.fineness.order)
            found.append(Impedance(name, value, mesh + value * self.finest.open_impedance_share))
        return tuple(found)

    @cached_property
    def _errors(self) -> list[Errors]:
        return [reading.errors(self.frequency) for reading in self.readings[-2:]]

    @cached_property
    def _own(self) -> list[Bar]:
        pairs = zip(self.readings[-2:], self._errors, strict=True)
        return [_bar(reading, self.frequency, errors, errors) for reading, errors in pairs]

    def _widened(self, bar: Bar) -> Bar:
        """If two solves contradict their bars, either may be wrong, so the bar takes in their difference."""
        if self.surprise is None or self.change is None or self.surprise <= 1:
            return bar
        halves = {name: bar.parts[name] + SAFETY * self.change / 2 for name in ("order", "grading")}
        return Bar(bar.frequency, bar.s, bar.parts | halves)


def _edge_tail(order: int) -> float:
    """What is left at a sharp edge, over the last step in order. At worst, a sheet's, it falls as 1 / order^2."""
    return SAFETY / ((order / (order - 1)) ** 2 - 1)


def _seen_ratio(steps: FloatArray) -> float:
    """The last step in order over the one before it. `steps` are those of `Errors`, in one zone."""
    if len(steps) < 2:
        return MOST_RATIO
    # Both steps end at this order, so the longer one holds the shorter.
    last, both = np.diagonal(steps, axis1=-2, axis2=-1).max(axis=1)
    return min(float((last / np.maximum(both - last, 1e-30)).max()), MOST_RATIO)


def _geometric_tail(ratio: float) -> float:
    """What is left over the last step in order, if each order leaves this share of the error."""
    ratio = min(max(ratio, LEAST_RATIO), MOST_RATIO)
    return SAFETY * ratio / (1 - ratio)


def _tails(reading: Reading, over_band: Errors) -> FloatArray:
    """For each zone. The ratio of the steps rises with the order, as the errors that fall fastest die out."""
    clear, near = (_seen_ratio(over_band.steps[:, zone]) for zone in (0, 1))
    return np.array(
        [
            _geometric_tail(max(min(2 * clear, CURVED_RATIO), CLEAR_GROWTH * clear)),
            _geometric_tail(near + min(near, MOST_RISE)),
            _edge_tail(reading.simulation.fineness.order),
        ]
    )


def _bar(reading: Reading, frequency: FloatArray, errors: Errors, over_band: Errors) -> Bar:
    tails, model = _tails(reading, over_band), reading.simulation.model
    # From the three zones to the two parts: only at sharp edges do more layers help.
    to_parts = np.array([[1, 1, 0], [0, 0, 1]]) * tails
    steps, signed = (np.tensordot(to_parts, each, 1) for each in (errors.steps[0], errors.signed))
    if all(port.conductors for port in model.ports):
        steps = UNCANCELLED * steps + (1 - UNCANCELLED) * np.minimum(np.abs(signed), steps)
    order, grading = steps
    # The energies give the error to first order. A resonance that may lie nearer than it was found adds more.
    order += SAFETY * sum(each.misplacement(frequency, order + grading) for each in reading.resonances(tails))
    if all(feed_section(model, port).radii for port in model.ports):
        order += _geometric_tail(CURVED_RATIO) * errors.impedance  # a coaxial line has no sharp edge
    else:
        grading += tails[-1] * errors.impedance
    scale = WIDEST / np.maximum(order + grading, WIDEST)
    parts = {
        "order": order * scale,
        "grading": grading * scale,
        "sweep": np.minimum(errors.sweep, WIDEST),
        "ports": errors.ports,
    }
    if not reading.layout.has_boxes_only:
        parts["round"] = np.minimum(CURVED_SHAPE_ERROR * errors.stored, WIDEST)
    parts |= {"metal": errors.metal} if model.surface else {}
    parts |= {"open": errors.open} if model.open_sides else {}
    return Bar(frequency, reading.s(frequency), parts)
