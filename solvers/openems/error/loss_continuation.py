"""From lossless runs to the lossy part.

S is an analytic function of the metal's depth and of each permittivity. Loss makes those complex. Near copies of
the coarse meshes change them by a real amount x, and S(x) is continued to the complex x of the true loss.

Near a resonance S is far from linear in x, but nearly all that x does there is to shift the frequency. A record can be
read at any complex frequency, so that shift is made exactly, on every mesh. Only what it leaves is taken as a
quadratic in x, at frequencies where the resonance is already damped.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.openems.error.richardson import SAFETY, extrapolate, remainder
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import plan_mesh
from emverify.solvers.openems.signals.s_parameters import Frequency, MeshRun
from emverify.solvers.sampling import resolve

# A copy changes S by at least about this share of its phase, so that the solver's rounding does not count.
# It is less in a waveguide, whose resonances can be far narrower.
LEAST_CHANGE = {"waveguide": 1e-3, "line": 5e-3}
DEEPEST_LAYER = 0.01  # in the level-1 cells at an edge, where it is many times stronger
MOST_SHIFT, ITERATIONS = 0.3, 4
# A surface impedance takes away this share of the loss within one depth of a corner: 0.4, by a static solution.
CORNER_SHARE = 0.5
# Where f dS/df is below this, a shift large enough to matter would add more curvature than it takes away.
FLAT = 3.0
_STEP = 1e-5

Shifted = Callable[[MeshRun, FloatArray], FloatArray]


@dataclass(frozen=True)
class Cause:
    """One kind of loss, and the simulation's field that a copy sets to `step`."""

    name: str
    field: str
    step: float
    true: Callable[[FloatArray], ComplexArray]

    def applied(self, simulation: Simulation, steps: int) -> Simulation:
        return replace(simulation, field_maps=False, **{self.field: steps * self.step})  # type: ignore[arg-type]


def causes_of(simulation: Simulation) -> list[Cause]:
    """The loss of a part's only dielectric is in its runs already."""
    model, causes = simulation.model, []
    least = LEAST_CHANGE[model.ports[0].kind]
    if surface := model.surface:
        narrowest = min(1 / sum(2 / port.aperture.size(n) for n in port.across) for port in model.ports)
        depth = max(least * narrowest, float(abs(surface.depth(simulation.pulse.centre))))
        depth = min([depth, *(DEEPEST_LAYER * edge.cell for edge in plan_mesh(simulation.layout).edges)])
        causes.append(Cause("metal", "skin", depth, surface.depth))
    if model.materials[1:] and (tangent := max(each.loss_tangent for each in model.materials)):
        causes.append(Cause("dielectric", "gain", max(1, least / tangent), lambda f: np.full(len(f), -1j)))
    return causes


@dataclass(frozen=True)
class Copies:
    """`once` repeats each of `sampled`. `twice` and `corners`, if any, repeat the first."""

    cause: Cause
    sampled: tuple[Simulation, ...]
    once: tuple[Simulation, ...]
    twice: Simulation | None
    corners: Simulation | None

    @property
    def simulations(self) -> tuple[Simulation, ...]:
        return (*self.once, *filter(None, (self.twice, self.corners)))


def plan_copies(rungs: Sequence[Simulation]) -> tuple[Copies, ...]:
    """On the two meshes before the finest. With fewer than three there is no verdict, and one copy will do."""
    sampled, planned = tuple(rungs[-3:-1] or rungs), []
    for cause in causes_of(rungs[0]):
        twice = cause.applied(sampled[0], 2) if sampled[1:] else None
        has_corners = twice and cause.field == "skin" and plan_mesh(rungs[0].layout).edges
        corners = replace(cause, field="corners").applied(sampled[0], 1) if has_corners else None
        planned.append(
            Copies(cause, sampled, tuple(cause.applied(each, 1) for each in sampled), twice, corners)
        )
    return tuple(planned)


class Continuation:
    """`shifts` has, for each of `copies`, the share of the frequency by which one step moves S."""

    def __init__(self, copies: Sequence[Copies], load: Callable[[Simulation], MeshRun]) -> None:
        self.copies, self._load = copies, load
        self.shifts = [self._fitted_shift(each) for each in copies]

    def damped(self, frequency: Frequency) -> ComplexArray:
        """Where a lossless run gives nearly the lossy S."""
        pairs = zip(self.copies, self.shifts, strict=True)
        return np.asarray(frequency * (1 + sum(shift * _steps(each, frequency) for each, shift in pairs)))

    def without(self, name: str) -> Continuation:
        """Of the other causes."""
        other, kept = copy(self), [n for n, each in enumerate(self.copies) if each.cause.name != name]
        other.copies, other.shifts = [self.copies[n] for n in kept], [self.shifts[n] for n in kept]
        return other

    def reread(self, change: Callable[[MeshRun], MeshRun]) -> Continuation:
        """Of the same runs, each changed so."""
        return Continuation(self.copies, cache(lambda simulation: change(self._load(simulation))))

    def rest(self, frequency: FloatArray, shifted: Shifted) -> ComplexArray:
        """What the damped S still lacks."""
        return np.asarray(sum(each.value for each in self._terms(frequency, shifted)))

    def record_error(self, frequency: FloatArray, shifted: Shifted) -> FloatArray:
        """The change in `rest` when the end of each record is held back."""
        other = copy(self)
        other._load = lambda simulation: self._load(simulation).shortened()
        return np.abs(other.rest(frequency, shifted) - self.rest(frequency, shifted))

    def errors(
        self, frequency: FloatArray, shifted: Shifted, least_share: float
    ) -> tuple[FloatArray, FloatArray]:
        """Of `rest`: the meshes' error, and that which no finer mesh cures.

        The first is at least `least_share` of the metal's whole effect, at level 1.
        """
        terms = self._terms(frequency, shifted)
        of_mesh, lasting = sum(each.of_mesh for each in terms), sum(each.quadratic for each in terms)
        for one, other in combinations(terms, 2):  # the term in the product of two causes
            lasting = lasting + 2 * np.sqrt(one.curved * other.curved)
        for copies in (each for each in self.copies if each.cause.name == "metal"):
            base, size = self._load(copies.sampled[0]), np.abs(_steps(copies, frequency))[:, None, None]
            at = self.damped(shifted(base, frequency))
            plain = base.s(at)
            effect = size * np.abs(self._load(copies.once[0]).s(at) - plain)
            of_mesh = np.maximum(of_mesh, least_share / copies.sampled[-1].level * effect)
            if copies.corners:
                change = np.abs(self._load(copies.corners).s(at) - plain)
                lasting = lasting + CORNER_SHARE * size ** (4 / 3) * change
        return np.asarray(of_mesh), np.asarray(lasting)

    def _terms(self, frequency: FloatArray, shifted: Shifted) -> list[_Term]:
        terms = []
        for copies, shift in zip(self.copies, self.shifts, strict=True):
            x, levels = _steps(copies, frequency)[:, None, None], [each.level for each in copies.sampled]
            slopes, bend = [], np.zeros(1, complex)
            for base, once in zip(map(self._load, copies.sampled), copies.once, strict=True):
                at = self.damped(shifted(base, frequency))
                plain = base.s(at)
                slopes.append(self._load(once).s(at / (1 + shift)) - plain)
                if copies.twice and len(slopes) == 1:
                    bend = (self._load(copies.twice).s(at / (1 + 2 * shift)) - plain) / 2 - slopes[0]
            value = x * extrapolate(levels, slopes) + x * (x - 1) * bend
            of_mesh = np.abs(value)
            if slopes[1:]:  # as if their difference were of first order
                left = SAFETY * remainder(levels, 1) / (1 / levels[0] - 1 / levels[1])
                of_mesh = left * np.abs(x * (slopes[1] - slopes[0]))
            curved = np.abs(x**2 * bend).max(axis=(1, 2), keepdims=True)
            terms.append(_Term(value, of_mesh, np.abs(x * (x - 1) * bend), curved))
        return terms

    def _fitted_shift(self, copies: Copies) -> float:
        """By Gauss-Newton steps. Any shift gives the same S to first order, and the best leaves least beyond."""
        base, once = self._load(copies.sampled[-1]), self._load(copies.once[-1])
        frequency = resolve(
            base.s, base.simulation.band, np.concatenate([c.resonances for c in base.classes])
        )
        frequency = frequency[:: 1 + len(frequency) // 60]
        shift = 0.0
        for _ in range(ITERATIONS):
            at = frequency * (1 + shift * _steps(copies, frequency))
            here, above = np.split(once.s(np.concatenate([at, at * (1 + _STEP)]) / (1 + shift)), 2)
            slope = (above - here) / _STEP
            flat = FLAT**2 * len(frequency)
            pull = np.sum(slope.conj() * (here - base.s(at))).real - flat * shift
            shift = float(np.clip(shift + pull / (np.sum(np.abs(slope) ** 2) + flat), 0, MOST_SHIFT))
        return shift


@dataclass(frozen=True)
class _Term:
    value: ComplexArray
    of_mesh: FloatArray
    quadratic: FloatArray  # the size of the last term, which bounds those left out
    curved: FloatArray


def _steps(copies: Copies, frequency: Frequency) -> ComplexArray:
    return copies.cause.true(frequency.real) / copies.cause.step
