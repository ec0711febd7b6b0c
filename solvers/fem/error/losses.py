"""The power balance: what the fields lose in the metal, the dielectrics and the open sides, less the feeds' loss."""

from collections import defaultdict
from functools import partial

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.solvers.fem.domain.media import DESTINATIONS
from emverify.solvers.fem.error.boundaries import absorber_uncertainty, metal_uncertainty, open_uncertainty
from emverify.solvers.fem.error.calibration import UNRESOLVED_EDGE_LOSS
from emverify.solvers.fem.reading import ClassSolution, Reading
from emverify.solvers.interface import Losses


def losses_of(
    reading: Reading, frequency: FloatArray, bar: FloatArray, before: Reading | None, as_drawn: bool = False
) -> Losses:
    """`bar` is that of S, which serves as the fields' relative error. `before` is the next coarser solve."""
    model = reading.domain.model
    if not model.is_lossy:
        return Losses({}, {}, is_forced=True)  # real, symmetric equations conserve power on any mesh
    lost, bound, overlap = defaultdict(list), defaultdict(list), []
    for solutions in reading.solutions(frequency, as_drawn):
        each = [_destinations(solution, reading.simulation.fineness.order) for solution in solutions]
        for name in each[0]:
            net, gross, uncertainty = np.sum([one[name] for one in each], axis=0)
            lost[name].append(net)
            bound[name].append(np.stack([gross, uncertainty]))
        overlap.append(sum(one.basis.T @ one.waves.overlap @ one.basis for one in solutions))
    found = {name: np.concatenate(chunks) for name, chunks in lost.items()}
    earlier = losses_of(before, frequency, bar, None, as_drawn).lost if before else found
    bounds = {}
    for name, chunks in bound.items():
        gross, uncertainty = np.concatenate(chunks, axis=1)
        bounds[name] = 2 * bar.max(axis=1) * gross + uncertainty + np.abs(found[name] - earlier[name])
    drawn = partial(losses_of, reading, frequency, bar, before, as_drawn=True)
    is_short = not as_drawn and any(map(model.inset, model.ports))
    return Losses(
        found, bounds, is_forced=True, overlap=np.concatenate(overlap), as_drawn=drawn if is_short else None
    )


def _destinations(solution: ClassSolution, order: int) -> dict[str, FloatArray]:
    """By destination, [loss between the reference planes, loss with the feeds', or uncertainty; frequency; port]."""
    media, frequency, model = solution.ends.media, solution.ends.frequency, solution.ends.media.domain.model
    gross: dict[str, FloatArray] = defaultdict(lambda: np.zeros(solution.amplitudes.shape[::2]))
    uncertainty = gross.copy()
    if media.reference.tan_delta:
        gross["dielectric"] -= (
            4 * media.square(frequency).imag[:, None] * (np.abs(solution.amplitudes) ** 2).sum(axis=1)
        )
    for name, factor in media.factors(frequency).items():
        if name in DESTINATIONS:
            gross[DESTINATIONS[name]] += factor.imag[:, None] * solution.integral(name)
    if model.surface:
        edges = (1 / media.depth(frequency)).imag[:, None] * solution.integral("edges0")
        unresolved = UNRESOLVED_EDGE_LOSS * order ** (-2 / 3) * np.abs(edges)
        uncertainty["metal"] += metal_uncertainty(solution) + unresolved
    if model.open_sides:
        if "ends" in solution.model.terms:
            gross["open"] += solution.taken_by_ends
        uncertainty["open"] += open_uncertainty(solution) + absorber_uncertainty(solution)
    found = {}
    for name, each in gross.items():
        in_feeds = solution.feed_loss.get(name, 0)
        uncertain = uncertainty[name] + solution.part.residual_error
        found[name] = np.stack([each - in_feeds, np.maximum(each, np.abs(in_feeds)), uncertain])
    return found
