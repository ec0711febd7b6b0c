"""One resonance of a part, and how much it can change S.

Near a pole, each entry of S goes once round a circle. The circle's diameter is at most twice the part of the
resonance's width that is due to the ports, so in a lossless part even the narrowest one makes a full notch.
"""

from dataclasses import dataclass

import numpy as np

from emverify.geometry.arrays import FloatArray

# As a fraction of the frequency. A narrower resonance cannot be told from an uncoupled one in double precision.
LEAST_WIDTH = 1e-14
LEAST_UNCERTAINTY = 1e-8  # likewise; frequencies that are ten times closer count as the same


@dataclass(frozen=True)
class Resonance:
    """All in hertz."""

    frequency: float
    half_width: float
    port_width: float  # the part of `half_width` that is due to the ports, and not to loss
    uncertainty: float  # a bound on the error in `frequency`

    @property
    def is_coupled(self) -> bool:
        return self.port_width > LEAST_WIDTH * self.frequency

    @property
    def diameter(self) -> float:
        """The most that it changes any entry of S."""
        return 2 * self.port_width / max(self.half_width, self.port_width) if self.is_coupled else 0.0

    def may_lie_in(self, start: float, stop: float) -> bool:
        return start - self._reach <= self.frequency <= stop + self._reach

    def effect(self, frequency: FloatArray) -> FloatArray:
        """The most that it adds to S, wherever within its uncertainty it lies."""
        return self.diameter * self._width / self._distance(frequency, self._reach)

    def nearness(self, frequency: FloatArray) -> FloatArray:
        """Its uncertainty over the distance of its pole."""
        return self._reach / self._distance(frequency)

    def misplacement(self, frequency: FloatArray, first_order: FloatArray) -> FloatArray:
        """What to add to a first-order bound on the error in S, since it may lie nearer than it was found.

        Both are [frequency, to port, from port]. Far from the pole, its own part of `first_order` is at most the whole.
        """
        nearness = self.nearness(frequency)[:, None, None]
        growth = (self._distance(frequency) / self._distance(frequency, self._reach))[:, None, None]
        own = self.diameter * nearness**2 * self._width / self._reach
        own = np.where(nearness < 1, np.minimum(own, first_order), own)
        return np.asarray(np.minimum(own * (growth - 1), self.diameter))

    def _distance(self, frequency: FloatArray, closer: float = 0.0) -> FloatArray:
        """From the pole in the complex plane, if that lies up to `closer` nearer than it was found."""
        return np.asarray(np.hypot(np.maximum(np.abs(frequency - self.frequency) - closer, 0), self._width))

    @property
    def _width(self) -> float:
        return max(self.half_width, self.port_width, LEAST_WIDTH * self.frequency)

    @property
    def _reach(self) -> float:
        return max(self.uncertainty, LEAST_UNCERTAINTY * self.frequency)
