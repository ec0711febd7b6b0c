"""The yield from a response surface: the solves that it goes through, and those that measure its error.

Each round checks the surface against parts that it has not seen, and decides the samples that it can with that
error. The next round adds those parts to the surface, and is checked among the samples that are still undecided.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emverify.analysis.limits import spread
from emverify.analysis.limits.form_error import FormError, misfit, solver_error
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.pole_residue import Frame
from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.verification.judge import port_roles
from emverify.verification.near_copies import span_of
from emverify.verification.refinement import Refinement, Task
from emverify.verification.varied import Copy, Varied

SAFETY = 2.0  # the surface is taken to be at most this many times as far off as at the parts that check it
MOST_ROUNDS = 4
SOLVED_CORNERS = 8
# Fractions of the samples that the surface's own error may leave undecided. Below the first, more solves gain too
# little. Above the second, solving the samples one by one gives narrower bounds.
ENOUGH, TOO_MANY = 0.01, 0.25
# Errors below these do not speak against an earlier round: in S, and as a fraction of a resonance's frequency.
NOISE_IN_S, NOISE_IN_FREQUENCY = 1e-3, 1e-5


class CannotFollow(Exception):
    """The surface does not describe the parts within the tolerances."""


@dataclass(frozen=True)
class Outcome:
    """Lists have one item for each limit."""

    passes: BoolArray  # [for certain, as found or possibly; limit; sample]
    worst: list[Copy]
    worst_values: list[float]
    on_axes: list[FloatArray]  # the limit's value at no offset, at each upper end, and at each lower end
    error: float  # in S, at the worst parts


def from_surface(varied: Varied, run: Refinement, samples: FloatArray, is_smooth: bool) -> Task[Outcome]:
    """`is_smooth` says that a search has found no sharp resonance near the band."""
    fit, count = _Fit(varied, run, samples), samples.shape[1]
    yield from fit.begin(is_smooth)
    models = [_Model(fit, limit) for limit in varied.case.limits]
    worst = yield from varied.copies(run, [each.surface.worst_offsets(samples) for each in models], "full")
    passes = np.zeros((3, len(models), len(samples)), bool)
    passes[2], among, doubt = True, samples, np.inf
    before: list[FormError] = []
    for _ in range(MOST_ROUNDS):
        has_poles = any(len(model.frame.followed) for model in models)
        offsets = spread.furthest(among, fit.offsets, count + 2 if has_poles or before else 2)
        checks = yield from varied.copies(run, offsets, "fair")
        errors = [model.misfit(checks, worst) for model in models]
        if any(map(_contradicts, models, errors, before)):
            passes[0], passes[2] = False, True
            errors = list(map(_larger, errors, before))
        left = np.zeros((2, *passes.shape[1:]), bool)  # what would be undecided if the surface were exact
        for number, (model, error) in enumerate(zip(models, errors, strict=True)):
            of_solver, is_open = model.solver_error(worst), passes[0, number] != passes[2, number]
            passes[:, number, is_open] = model.surface.passing(
                samples[is_open], of_solver.plus(error, SAFETY)
            )
            left[:, number], is_open = passes[::2, number], passes[0, number] != passes[2, number]
            left[:, number, is_open] = model.surface.passing(samples[is_open], of_solver)[::2]
        # The fraction that a better surface could decide, for the part as a whole or for any one limit.
        gain = _undecided(passes) & ~_undecided(left)
        earlier, doubt = doubt, float(gain.mean(axis=1).max())
        if doubt < ENOUGH or doubt > 0.9 * earlier:
            break
        among, before = samples[gain.any(axis=0)], errors
        yield from fit.add(checks, [each.offsets for each in worst])
        models = [_Model(fit, limit) for limit in varied.case.limits]
    if doubt > TOO_MANY:
        raise CannotFollow
    return Outcome(
        passes,
        worst,
        [model.value_at(copy) for model, copy in zip(models, worst, strict=True)],
        [model.on_axes() for model in models],
        max(model.error_at(copy) for model in models for copy in worst),
    )


def _undecided(passes: BoolArray) -> BoolArray:
    """[each limit and then all together, sample]"""
    return np.vstack([passes[0] != passes[-1], passes[0].all(axis=0) != passes[-1].all(axis=0)])


def _contradicts(model: "_Model", error: FormError, before: FormError) -> bool:
    """True if the surface is further off than the last round allowed for, so that its decisions do not stand."""
    return bool(
        error.centre.shape != before.centre.shape
        or error.background.max() > SAFETY * before.background.max() + NOISE_IN_S
        or (error.centre > SAFETY * before.centre + NOISE_IN_FREQUENCY * model.frame.grid[0]).any()
    )


def _larger(error: FormError, before: FormError) -> FormError:
    is_alike = error.centre.shape == before.centre.shape and error.background.shape == before.background.shape
    return FormError.largest([error, before]) if is_alike else error


class _Fit:
    """The cheaper solves that the surfaces go through. One of them is solved again in full, to correct them all."""

    nominal: Copy
    anchor: tuple[Copy, Copy]  # fair and full

    def __init__(self, varied: Varied, run: Refinement, samples: FloatArray) -> None:
        self.varied, self.run, self._samples = varied, run, samples
        self.copies: list[Copy] = []

    @property
    def offsets(self) -> FloatArray:
        return np.array([copy.offsets for copy in self.copies])

    def begin(self, is_smooth: bool) -> Task[None]:
        design = spread.design(self._samples.shape[1])
        # At a corner all tolerances may push one way, and bring a resonance from afar.
        corners = design[:0] if is_smooth else spread.corners(self._samples, SOLVED_CORNERS)
        yield from self.add([], [*design, *corners])
        if len(self._with_every_resonance()) < len(self.copies):
            # A symmetry hides a resonance from some of these parts. Parts drawn at random have no symmetry.
            yield from self.add([], spread.furthest(self._samples, self.offsets, len(design)))
        if not (whole := self._with_every_resonance()):
            raise CannotFollow
        fair = min(whole, key=lambda copy: float(np.linalg.norm(copy.offsets)))
        self.nominal, full = yield from self.varied.copies(self.run, [design[0], fair.offsets], "full")
        self.anchor = fair, full

    def add(self, solved: Sequence[Copy], offsets: Sequence[FloatArray] | FloatArray) -> Task[None]:
        self.copies += solved
        known = {tuple(copy.offsets) for copy in self.copies}
        fresh = {tuple(each): each for each in offsets if tuple(each) not in known}
        self.copies += yield from self.varied.copies(self.run, fresh.values(), "fair")

    def frame(self, limit: Limit, others: Sequence[Copy] = ()) -> Frame:
        study, count = self.varied.study, self._samples.shape[1]
        # A normal distribution reaches beyond the corners, and with many tolerances few corners are solved.
        reach = max(1.5, count / 2)
        parts = [copy.swept for copy in (*self.copies, *others)]
        return Frame.of(limit, port_roles(study), span_of(study, limit), parts, reach)

    def _with_every_resonance(self) -> list[Copy]:
        if not any(len(copy.swept.poles) for copy in self.copies):
            return self.copies
        frames = list(map(self.frame, self.varied.case.limits))
        return [copy for copy in self.copies if all(frame.fits(copy.swept) for frame in frames)]


class _Model:
    """One limit's surface, through the parts that are solved so far."""

    def __init__(self, fit: _Fit, limit: Limit) -> None:
        self._fit, self.frame = fit, fit.frame(limit)
        self._require(fit.anchor)
        fair, full = (self.frame.vector(copy.swept) for copy in fit.anchor)
        self._correction, copies = full - fair, self._fitting(fit.copies)
        vectors = np.array([self.frame.vector(copy.swept) for copy in copies]) + self._correction
        try:
            self.surface = spread.Surface(self.frame, np.array([copy.offsets for copy in copies]), vectors)
        except (ValueError, np.linalg.LinAlgError):  # too few of the parts have every resonance
            raise CannotFollow from None

    def misfit(self, fair: Sequence[Copy], full: Sequence[Copy]) -> FormError:
        self._require(fair)
        # A narrow resonance that passes through the band between two parts leaves no misfit at either.
        wider = (
            self._fit.frame(self.frame.limit, fair) if any(len(each.swept.poles) for each in fair) else None
        )
        if wider and not all(wider.fits(copy.swept) for copy in fair):
            raise CannotFollow
        pairs = [(self.surface.at(copy.offsets, -self._correction), copy.swept) for copy in fair]
        pairs += [(self.surface.at(copy.offsets), copy.swept) for copy in self._fitting(full)]
        return FormError.largest(misfit(*pair) for pair in pairs)

    def solver_error(self, worst: Sequence[Copy]) -> FormError:
        """The widest of the bars. Where resonances are followed, the case's own bar may not show them."""
        fit = self._fit
        bars = [(copy.swept, fit.run.found) for copy in self._fitting([fit.nominal])]
        if len(self.frame.followed):
            others = (copy for copy in self._fitting([fit.anchor[1], *worst]) if copy.offsets.any())
            bars += [(copy.swept, copy.found) for copy in others]
        return FormError.largest(solver_error(self.frame, *each) for each in bars)

    def error_at(self, copy: Copy) -> float:
        form = self.surface.at(copy.offsets)
        return misfit(form, copy.swept).in_s(form) if self.frame.fits(copy.swept) else 0.0

    def value_at(self, copy: Copy) -> float:
        """On the surface, unless a symmetry hides a resonance from this very part."""
        if self.frame.fits(copy.swept):
            return float(self.surface.values(copy.offsets[None])[0])
        return copy.swept.tightest(self.frame.limit, self.frame.roles, self.frame.span)

    def on_axes(self) -> FloatArray:
        ends = self._fit.copies[1 : 1 + 2 * len(self._fit.varied.half_widths)]
        return np.array([self.value_at(copy) for copy in (self._fit.nominal, *ends)])

    def _fitting(self, copies: Sequence[Copy]) -> list[Copy]:
        return [copy for copy in copies if self.frame.fits(copy.swept)]

    def _require(self, copies: Sequence[Copy]) -> None:
        if len(self._fitting(copies)) < len(copies):
            raise CannotFollow
