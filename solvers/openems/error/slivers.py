"""The error of the mesh's slivers: segments, such as an iris's thickness, that are shorter than a cell.

Refining a sliver with the rest of the mesh would make the time step much shorter. So it keeps its few cells, and its
error does not fall with the level: it goes as length^3/cells^2. No extrapolation sees that. One more run, with
the slivers' cells halved, measures it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import plan_mesh, sliver_cells

# A sliver shorter than this share of the finest mesh's cells errs by under a fifteenth of one of them.
NEGLIGIBLE = 0.4


def with_slivers_split(coarse: Simulation, finest_level: int) -> Simulation | None:
    """The run that measures the slivers' error against `coarse`, if any is long enough to matter."""
    lengths = plan_mesh(coarse.layout).slivers(coarse.counts)
    split = [length for length in lengths if length * finest_level >= NEGLIGIBLE]
    return replace(coarse, split=min(split), field_maps=False) if split else None


def error_multiples(split: Simulation, levels: Sequence[int]) -> tuple[FloatArray, FloatArray]:
    """The slivers' error on each level, as a multiple of the change that `split` measures.

    First as expected, [level], and then if any one sliver were the whole cause, [level, sliver].
    """
    lengths = np.array(
        [each for each in plan_mesh(split.layout).slivers(split.counts) if each >= split.split]
    )
    errors = np.array([lengths**3 / sliver_cells(lengths, level) ** 2 for level in levels])
    removed = 0.75 * lengths**3 / sliver_cells(lengths, split.level) ** 2
    return errors.sum(axis=1) / removed.sum(), errors / removed
