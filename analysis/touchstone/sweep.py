"""What a file holds, whatever its format."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from emverify.analysis.response import Caveats, Entry, Response, Waves
from emverify.geometry.arrays import ComplexArray, FloatArray

# "exact" is emverify's own file, or one whose comment vouches for its zeros.
Origin = Literal["exact", "simulator", "analyser", "unstated"]
STEADY = 1e-3  # relative: a field solver's port impedance wanders by less than this from a real constant


@dataclass(frozen=True)
class Sweep:
    """The numbers as they are written: in the file's order, with any fillers. One that is absent is NaN."""

    file_name: str
    frequency: FloatArray
    s: ComplexArray
    impedance: ComplexArray | None  # [frequency or 1, port]; None for waveguide modes
    waves: Waves = "traveling"  # matters only where an impedance is complex
    is_impedance_hidden: bool = (
        False  # it is in comments, and is not what the option line leads one to expect
    )
    origin: Origin = "unstated"
    labels: tuple[str, ...] = ()  # a name for each port, if the file has them
    names_entries: bool = False  # each trace says which entry of S it is
    phaseless: tuple[Entry, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    caveats: Caveats | None = None  # if emverify wrote the file
    dense: Response | None = None  # then, if its bar is intact: that bar, at every frequency that was judged

    @property
    def ports(self) -> int:
        return int(self.s.shape[-1])

    @property
    def z0(self) -> tuple[float, ...] | None:
        """The impedances, if each is as good as real and constant."""
        if self.impedance is None:
            return None
        usual = np.median(self.impedance.real, axis=0)
        return tuple(usual.tolist()) if (np.abs(self.impedance - usual) < STEADY * usual).all() else None
