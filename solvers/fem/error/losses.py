"""Where the power goes between the reference planes: what the mesh's fields lose, less the feeds' share of it."""

from collections import defaultdict
from functools import partial

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.solvers.fem.domain.media import DESTINATIONS
from emverify.solvers.fem.drawn import drawn_shares
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.share import Share
from emverify.solvers.fem.strays import end_doubt, metal_doubt, open_doubt
from emverify.solvers.interface import Losses

# Elements much wider than a skin depth misjudge their share at a sharp edge by this, over the order to the 2/3.
UNRESOLVED = 0.5


def losses_of(
    reading: Reading, frequency: FloatArray, bar: FloatArray, before: Reading | None, as_drawn: bool = False
) -> Losses:
    """`bar` is that of S, which stands for the fields' relative error. `before` is the solve before this one."""
    model = reading.layout.model
    if not model.is_lossy:
        return Losses({}, {}, is_forced=True)  # real, symmetric equations conserve power on any mesh
    lost, bound, overlap = defaultdict(list), defaultdict(list), []
    for shares in drawn_shares(reading, frequency) if as_drawn else reading.shares(frequency):
        each = [_destinations(share, reading.simulation.fineness.order) for share in shares]
        for name in each[0]:
            net, gross, doubt = np.sum([one[name] for one in each], axis=0)
            lost[name].append(net)
            bound[name].append(np.stack([gross, doubt]))
        overlap.append(sum(share.basis.T @ share.waves.overlap @ share.basis for share in shares))
    found = {name: np.concatenate(chunks) for name, chunks in lost.items()}
    earlier = losses_of(before, frequency, bar, None, as_drawn).lost if before else found
    bounds = {}
    for name, chunks in bound.items():
        gross, doubt = np.concatenate(chunks, axis=1)
        bounds[name] = 2 * bar.max(axis=1) * gross + doubt + np.abs(found[name] - earlier[name])
    drawn = partial(losses_of, reading, frequency, bar, before, as_drawn=True)
    is_short = not as_drawn and any(map(model.inset, model.ports))
    return Losses(
        found, bounds, is_forced=True, overlap=np.concatenate(overlap), as_drawn=drawn if is_short else None
    )


def _destinations(share: Share, order: int) -> dict[str, FloatArray]:
    """For each, [between the planes, in the whole mesh and the feeds, or in doubt; frequency; port]."""
    media, frequency, model = share.ends.media, share.ends.frequency, share.ends.media.layout.model
    gross: dict[str, FloatArray] = defaultdict(lambda: np.zeros(share.amplitudes.shape[::2]))
    doubt = gross.copy()
    if media.reference.loss_tangent:
        gross["dielectric"] -= (
            4 * media.square(frequency).imag[:, None] * (np.abs(share.amplitudes) ** 2).sum(axis=1)
        )
    for name, factor in media.factors(frequency).items():
        if name in DESTINATIONS:
            gross[DESTINATIONS[name]] += factor.imag[:, None] * share.integral(name)
    if model.surface:
        edges = (1 / media.depth(frequency)).imag[:, None] * share.integral("edges0")
        doubt["metal"] += metal_doubt(share) + UNRESOLVED * order ** (-2 / 3) * np.abs(edges)
    if model.open_sides:
        if "ends" in share.model.terms:
            gross["open"] += share.taken_by_ends
        doubt["open"] += open_doubt(share) + end_doubt(share)
    waste = share.waste
    return {
        name: np.stack(
            [
                each - waste.get(name, 0),
                np.maximum(each, np.abs(waste.get(name, 0))),
                doubt[name] + share.part.residual_error,
            ]
        )
        for name, each in gross.items()
    }
