"""The fields when the power enters the part as it is drawn, and not at a reference plane inside it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.solvers.fem.ports.deembedding import Waves
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.share import Share


class _OuterWaves(Waves):
    """Each port's waves are at its face or at its reference plane, whichever lies further out."""

    @cached_property
    def reach(self) -> FloatArray:
        layout = self.ends.media.layout
        inset = [layout.model.inset(layout.model.ports[n]) for n in self.ends.kind.ports]
        return np.asarray(Waves(self.ends, self.at_ends).reach - np.divide(inset, layout.unit))


def drawn_shares(reading: Reading, frequency: FloatArray) -> Iterator[list[Share]]:
    """As `Reading.shares`."""
    for shares in reading.shares(frequency):
        for share in shares:  # nothing has been found from its waves yet
            share.waves = _OuterWaves(share.ends, share.waves.at_ends)
        yield shares
