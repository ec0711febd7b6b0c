"""The correction of the end capacitance of a rod's flat tip.

How a round rim falls on square cells changes from mesh to mesh, and would move a screw's resonance at random. So the
rod is put, on its own cells, into an electrostatic problem whose answer is known, and the permittivity at its rim is
trimmed to match.
"""

import math
from functools import partial

import numpy as np
import scipy

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.model import Rod
from emverify.solvers.openems.corrections.conformal import Tip, add_rod, touched_nodes
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.yee import (
    Lines,
    YeeGrid,
    capacitances,
    dual_lengths,
    nearest,
    neighbours,
    node_charges,
)

# The known problem is an endless rod of radius one in a grounded square tube, whose walls and lid are this far off.
REACH = 3.0
# Its tip holds as much charge as this length of the rod. A test derives the figure from finer grids.
EXTENSION = 1.0784
_TOLERANCE = 1e-4  # of the residual; the energy errs by its square


def trimmed_tip(rod: Rod, height: float, facing: int, whole: Lines) -> Tip:
    radius = dict(rod.profile)[height]
    lines = tuple(
        _patch_line((line - centre)[::sign] * sign / radius)
        for line, centre, sign in zip(whole, (rod.x, height, rod.z), (1, facing, 1), strict=True)
    )
    if math.prod(map(len, lines)) > Solving.MOST_TIP_NODES:
        return Tip(height, facing)
    # Two secant steps: the extension is nearly linear in the trim.
    trims = [1.0, 0.7]
    errors = [tip_extension(lines, trim) - EXTENSION for trim in trims]
    for is_last in (False, True):
        slope = (errors[-1] - errors[-2]) / (trims[-1] - trims[-2])
        trims.append(float(np.clip(trims[-1] - errors[-1] / slope, *Solving.TIP_TRIM_LIMITS)))
        if is_last or abs(trims[-1] - trims[-2]) < 1e-3:
            break
        errors.append(tip_extension(lines, trims[-1]) - EXTENSION)
    return Tip(height, facing, round(trims[-1], 3))


def _patch_line(line: FloatArray) -> FloatArray:
    """The lines within reach. Beyond the mesh's end, its last cell repeats."""
    before = np.arange(line[0], -REACH, line[1] - line[2])[:0:-1]
    after = np.arange(line[-1], REACH, line[-2] - line[-3])[1:]
    line = np.concatenate([before, line, after])
    return np.concatenate([[-REACH], line[np.abs(line) < 0.98 * REACH], [REACH]])


def tip_extension(lines: Lines, trim: float) -> float:
    """What `EXTENSION` comes to on these lines, which end at `REACH` and have the tip at y = 0."""
    grid = YeeGrid.empty(lines)
    add_rod(Rod(0, 0, ((-REACH, 1), (0, 1))), [Tip(0.0, 1, trim)], lines, grid)
    on_rod = touched_nodes(grid.metal)
    links = [weights * plain for weights, plain in zip(grid.eps, capacitances(*lines), strict=True)]
    free = np.pad(~on_rod[1:-1, :-1, 1:-1], ((1, 1), (0, 1), (1, 1)))
    bottom = [links[0][:, 0], links[2][:, 0]]
    per_length, across = least_energy(bottom, free[:, 0], on_rod[:, 0].astype(float))
    guess = np.where(
        on_rod, 1.0, across[:, None] * free * (np.arange(len(lines[1])) <= nearest(lines[1], 0))[:, None]
    )
    return float(least_energy(links, free, guess)[0] / per_length * dual_lengths(lines[1])[0] - REACH)


def least_energy(links: list[FloatArray], free: BoolArray, guess: FloatArray) -> tuple[float, FloatArray]:
    """The network's least energy over its free nodes, and its potentials. The others keep those of `guess`."""
    diagonal = np.zeros(guess.shape)
    for axis, weights in enumerate(links):
        for end in neighbours(axis):
            diagonal[end] += weights

    charge = partial(node_charges, links)
    # Conjugate gradients, with the Jacobi preconditioner.
    scale = free / np.sqrt(diagonal)
    operator = scipy.sparse.linalg.LinearOperator(
        (guess.size, guess.size),
        lambda x: (scale * charge(scale * x.reshape(guess.shape))).ravel(),
        dtype=float,
    )
    change, _ = scipy.sparse.linalg.cg(operator, -(scale * charge(guess)).ravel(), rtol=_TOLERANCE)
    potential = guess + scale * change.reshape(guess.shape)
    return float(np.sum(potential * charge(potential))), potential
