"""The excitation pulse, and the length of time that is simulated."""

import math
from dataclasses import dataclass

from emverify.geometry.constants import C0
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.mesh.layout import Layout

# The envelope is sin^4. Its spectrum has its first null, and an eighth of its peak, this far from the centre
# frequency, in units of 1/duration.
FIRST_NULL, USABLE_HALF_WIDTH = 3.0, 2.1


@dataclass(frozen=True)
class Pulse:
    """A tone burst that ends exactly, so that all that follows is free decay. Unless `is_even`, it has no DC part."""

    centre: float
    duration: float
    is_even: bool = False

    @property
    def highest(self) -> float:
        return self.centre + FIRST_NULL / self.duration

    @property
    def expression(self) -> str:
        """In the syntax of openEMS's function parser."""
        length, omega = f"{self.duration:.9e}", f"{2 * math.pi * self.centre:.9e}"
        carrier = "cos" if self.is_even else "sin"
        return f"(t<{length})*sin(pi*t/{length})^4*{carrier}({omega}*(t-{length}/2))"


def design_pulse(layout: Layout, band: tuple[float, float]) -> Pulse:
    """The shortest pulse with no energy at the cutoffs, where it would linger. Covering the band comes first."""
    low, high = layout.single_mode_range
    centre = (band[0] + band[1]) / 2
    room = min(
        min(high, Solving.HIGHEST_CARRIED_FREQUENCY * band[1]) - centre, centre - low if low else math.inf
    )
    duration = min(FIRST_NULL / room, USABLE_HALF_WIDTH / max(centre - band[0], 1e-9 * centre))
    return Pulse(centre, duration, is_even=band[1] > Solving.WIDE_BAND_RATIO * band[0])


def record_length(layout: Layout, pulse: Pulse, lowest: float) -> float:
    """The time to simulate, in seconds. A crossing is the time that the slowest wave takes through the domain."""
    cutoff = layout.single_mode_range[0]
    group_velocity = C0 * math.sqrt((1 - (cutoff / lowest) ** 2) / max(feed.eps_r for feed in layout.feeds))
    crossing = max(float(plane[-1] - plane[0]) for plane in layout.planes) / group_velocity
    echoes = Solving.ECHO_CROSSINGS * max(0.0, crossing - pulse.duration)
    is_lossy_line = layout.model.surface and not cutoff
    periods = Solving.LOSSY_LINE_PERIODS if is_lossy_line else Solving.RINGING_PERIODS
    return pulse.duration + Solving.RECORD_CROSSINGS * crossing + echoes + periods / pulse.highest
