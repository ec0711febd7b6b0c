"""The source's time signal, and how long to record."""

import math
from dataclasses import dataclass

from emverify.geometry.constants import C0
from emverify.solvers.openems.mesh.layout import Layout

# The envelope is sin^4. In units of 1/duration, its spectrum has its first null this far from the centre...
NULL = 3.0
# ...and is still an eighth of its peak this far from it.
USABLE = 2.1
# The coarsest mesh carries nothing much above this many times the top of the band.
HIGHEST_CARRIED = 2.2
# After the pulse: crossings of the domain by the slowest wave, then periods for the tail's fit to work on.
CROSSINGS = 1.3
RINGING_PERIODS = 4.0
# A line's record is short, and its fit would err by more than a hundredth of the metal's loss.
LOSSY_LINE_PERIODS = 8.0
# In a part longer than the pulse, echoes come with silence between them, and no fit foresees the next.
ECHO_CROSSINGS = 4.0
# A band with this ratio between its ends needs a pulse with a mean, or its low end gets no energy.
WIDE_BAND = 10.0


@dataclass(frozen=True)
class Pulse:
    """A burst that ends exactly, so that all that follows is free decay. Unless `is_even`, it has no mean."""

    centre: float
    duration: float
    is_even: bool = False

    @property
    def highest(self) -> float:
        return self.centre + NULL / self.duration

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
    room = min(min(high, HIGHEST_CARRIED * band[1]) - centre, centre - low if low else math.inf)
    duration = min(NULL / room, USABLE / max(centre - band[0], 1e-9 * centre))
    return Pulse(centre, duration, is_even=band[1] > WIDE_BAND * band[0])


def record_length(layout: Layout, pulse: Pulse, lowest: float) -> float:
    cutoff = layout.single_mode_range[0]
    group_velocity = C0 * math.sqrt((1 - (cutoff / lowest) ** 2) / max(feed.eps_r for feed in layout.feeds))
    crossing = max(float(plane[-1] - plane[0]) for plane in layout.planes) / group_velocity
    echoes = ECHO_CROSSINGS * max(0.0, crossing - pulse.duration)
    is_lossy_line = layout.model.surface and not cutoff
    periods = LOSSY_LINE_PERIODS if is_lossy_line else RINGING_PERIODS
    return pulse.duration + CROSSINGS * crossing + echoes + periods / pulse.highest
