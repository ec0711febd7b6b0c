"""From lossless runs to the lossy part, by analytic continuation.

S is an analytic function of each permittivity, and of the depth to which the magnetic field enters the metal. Loss
makes those complex. Copies of the coarse meshes change them by a real amount x, and S(x) is continued to the complex
x of the true loss.

Near a resonance S is far from linear in x, but nearly all that x does there is to shift the frequency. A record can
be read at any complex frequency, so that shift is made exactly, on every mesh. Only the remainder is taken as a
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
from emverify.solvers.openems.error import calibration
from emverify.solvers.openems.error.richardson import extrapolate, first_order_remainder
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import plan_mesh
from emverify.solvers.openems.signals.s_parameters import Frequency, MeshRun
from emverify.solvers.sampling import resolve

ITERATIONS = 4

Shifted = Callable[[MeshRun, FloatArray], FloatArray]


@dataclass(frozen=True)
class LossMechanism:
    """Conductor or dielectric loss. A copy sets the simulation's `field` to `step`; `true` is its complex value."""

    name: str
    field: str
    step: float
    true: Callable[[FloatArray], ComplexArray]

    def applied(self, simulation: Simulation, steps: int) -> Simulation:
        return replace(simulation, field_maps=False, **{self.field: steps * self.step})  # type: ignore[arg-type]


def mechanisms_of(simulation: Simulation) -> list[LossMechanism]:
    """Those that need copies. The loss of a part's only dielectric needs none, since its runs have it."""
    model, layout, mechanisms = simulation.model, simulation.layout, []
    least = calibration.LINE_LOSS_STEP if model.has_lines else calibration.GUIDE_LOSS_STEP
    if surface := model.surface:
        narrowest = min(1 / sum(2 / port.aperture.size(n) for n in port.across) for port in model.ports)
        depth = max(least * narrowest, float(abs(surface.depth(simulation.pulse.centre))))
        depth = min([depth, *(calibration.DEEPEST_LAYER * edge.cell for edge in plan_mesh(layout).edges)])
        mechanisms.append(LossMechanism("metal", "skin", depth, surface.depth))
    if layout.is_inhomogeneous and (
        tangent := max(each.loss_tangent for each in layout.contents.dielectrics)
    ):
        mechanisms.append(
            LossMechanism("dielectric", "gain", max(1, least / tangent), lambda f: np.full(len(f), -1j))
        )
    return mechanisms


@dataclass(frozen=True)
class LossCopies:
    """`once` has each of `sampled` changed by one step. `twice` and `corners`, if any, are copies of the first."""

    mechanism: LossMechanism
    sampled: tuple[Simulation, ...]
    once: tuple[Simulation, ...]
    twice: Simulation | None
    corners: Simulation | None

    @property
    def simulations(self) -> tuple[Simulation, ...]:
        return (*self.once, *filter(None, (self.twice, self.corners)))


def plan_copies(meshes: Sequence[Simulation]) -> tuple[LossCopies, ...]:
    """Copies of the two meshes before the finest. With fewer than three meshes there is no verdict, and one will do."""
    sampled, planned = tuple(meshes[-3:-1] or meshes), []
    for mechanism in mechanisms_of(meshes[0]):
        twice = mechanism.applied(sampled[0], 2) if sampled[1:] else None
        has_corners = twice and mechanism.field == "skin" and plan_mesh(meshes[0].layout).edges
        corners = replace(mechanism, field="corners").applied(sampled[0], 1) if has_corners else None
        once = tuple(mechanism.applied(each, 1) for each in sampled)
        planned.append(LossCopies(mechanism, sampled, once, twice, corners))
    return tuple(planned)


class LossContinuation:
    """`shifts` has, for each of `copies`, the fraction of the frequency by which one step moves S."""

    def __init__(self, copies: Sequence[LossCopies], load: Callable[[Simulation], MeshRun]) -> None:
        self.copies, self.load = copies, load
        self.shifts = [self._fitted_shift(each) for each in copies]

    def damped(self, frequency: Frequency) -> ComplexArray:
        """The complex frequencies at which a lossless run gives nearly the lossy S."""
        pairs = zip(self.copies, self.shifts, strict=True)
        return np.asarray(frequency * (1 + sum(shift * _steps(each, frequency) for each, shift in pairs)))

    def without(self, name: str) -> LossContinuation:
        """The same without the mechanism of this name."""
        other, kept = copy(self), [n for n, each in enumerate(self.copies) if each.mechanism.name != name]
        other.copies, other.shifts = [self.copies[n] for n in kept], [self.shifts[n] for n in kept]
        return other

    def reread(self, change: Callable[[MeshRun], MeshRun]) -> LossContinuation:
        """The same, with `change` applied to every run."""
        return LossContinuation(self.copies, cache(lambda simulation: change(self.load(simulation))))

    def correction(self, frequency: FloatArray, shifted: Shifted) -> ComplexArray:
        """What must be added to S at the `damped` frequencies to give the lossy S."""
        return np.asarray(sum(each.value for each in self._terms(frequency, shifted)))

    def record_error(self, frequency: FloatArray, shifted: Shifted) -> FloatArray:
        """The change in `correction` when the end of each record is held back."""
        other = copy(self)
        other.load = lambda simulation: self.load(simulation).reread(calibration.HELD_BACK_FRACTION)
        return np.abs(other.correction(frequency, shifted) - self.correction(frequency, shifted))

    def errors(
        self, frequency: FloatArray, shifted: Shifted, least_fraction: float
    ) -> tuple[FloatArray, FloatArray]:
        """The errors of `correction`: that of the meshes, and that which no finer mesh cures.

        The first is at least `least_fraction` of the metal's whole effect on S, over the level.
        """
        terms = self._terms(frequency, shifted)
        of_mesh, lasting = sum(each.of_mesh for each in terms), sum(each.quadratic for each in terms)
        for one, other in combinations(terms, 2):  # an estimate of the term in the product of two mechanisms
            lasting = lasting + 2 * np.sqrt(one.curved * other.curved)
        for copies in (each for each in self.copies if each.mechanism.name == "metal"):
            base, size = self.load(copies.sampled[0]), np.abs(_steps(copies, frequency))[:, None, None]
            at = self.damped(shifted(base, frequency))
            plain = base.s(at)
            effect = size * np.abs(self.load(copies.once[0]).s(at) - plain)
            of_mesh = np.maximum(of_mesh, least_fraction / copies.sampled[-1].level * effect)
            if copies.corners:
                change = np.abs(self.load(copies.corners).s(at) - plain)
                lasting = lasting + calibration.CORNER_LOSS_ERROR * size ** (4 / 3) * change
        return np.asarray(of_mesh), np.asarray(lasting)

    def _terms(self, frequency: FloatArray, shifted: Shifted) -> list[_Term]:
        terms = []
        for copies, shift in zip(self.copies, self.shifts, strict=True):
            x, levels = _steps(copies, frequency)[:, None, None], [each.level for each in copies.sampled]
            slopes, curvature = [], np.zeros(1, complex)
            for base, once in zip(map(self.load, copies.sampled), copies.once, strict=True):
                at = self.damped(shifted(base, frequency))
                plain = base.s(at)
                slopes.append(self.load(once).s(at / (1 + shift)) - plain)
                if copies.twice and len(slopes) == 1:
                    curvature = (self.load(copies.twice).s(at / (1 + 2 * shift)) - plain) / 2 - slopes[0]
            value = x * extrapolate(levels, slopes) + x * (x - 1) * curvature
            of_mesh = np.abs(value)
            if slopes[1:]:  # as if their difference were of first order
                left = calibration.GCI_SAFETY * first_order_remainder(levels)
                of_mesh = left * np.abs(x * (slopes[1] - slopes[0]))
            curved = np.abs(x**2 * curvature).max(axis=(1, 2), keepdims=True)
            terms.append(_Term(value, of_mesh, np.abs(x * (x - 1) * curvature), curved))
        return terms

    def _fitted_shift(self, copies: LossCopies) -> float:
        """Fitted by Gauss-Newton steps. Any shift gives the same S to first order, and the best has least curvature."""
        base, once = self.load(copies.sampled[-1]), self.load(copies.once[-1])
        frequency = resolve(base.s, base.simulation.band, base.resonances)
        frequency = frequency[:: 1 + len(frequency) // 60]
        shift = 0.0
        for _ in range(ITERATIONS):
            at = frequency * (1 + shift * _steps(copies, frequency))
            here, slope = once.s_and_slope(at / (1 + shift))
            flat = calibration.FLAT_SLOPE**2 * len(frequency)
            pull = np.sum(slope.conj() * (here - base.s(at))).real - flat * shift
            shift = float(
                np.clip(shift + pull / (np.sum(np.abs(slope) ** 2) + flat), 0, calibration.MOST_LOSS_SHIFT)
            )
        return shift


@dataclass(frozen=True)
class _Term:
    value: ComplexArray
    of_mesh: FloatArray
    quadratic: FloatArray  # the size of the last term of the series, which bounds those left out
    curved: FloatArray  # the largest entry of the term in x^2


def _steps(copies: LossCopies, frequency: Frequency) -> ComplexArray:
    return copies.mechanism.true(frequency.real) / copies.mechanism.step
