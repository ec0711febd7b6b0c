"""What a file holds, whatever its format."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from emverify.analysis.response import Caveats, Entry, Response, Waves
from emverify.geometry.arrays import ComplexArray, FloatArray

# Who wrote the file, which decides whether a zero is a value or a filler. "exact" is emverify's own file, or one
# with the comment "Zeros are exact".
Origin = Literal["exact", "simulator", "analyser", "unstated"]
CONSTANT_IMPEDANCE = (
    1e-3  # relative: a field solver's port impedance wanders by less than this from a real constant
)


@dataclass(frozen=True)
class FileSweep:
    """The numbers as they are written: in the file's order, with any fillers. One that is absent is NaN."""

    file_name: str
    frequency: FloatArray
    s: ComplexArray
    impedance: ComplexArray | None  # [frequency or 1, port]; None for waveguide modes
    waves: Waves = "traveling"  # matters only where an impedance is complex
    is_impedance_hidden: bool = False  # the comments give an impedance that differs from the option line's
    origin: Origin = "unstated"
    labels: tuple[str, ...] = ()  # a name for each port, if the file has them
    names_entries: bool = False  # each trace says which entry of S it is
    phaseless: tuple[Entry, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    caveats: Caveats | None = None  # if emverify wrote the file
    dense: Response | None = None  # S and its error bar at every judged frequency, from emverify's comments

    def with_warning(self, warning: str) -> Self:
        return replace(self, warnings=(*self.warnings, warning))

    @property
    def ports(self) -> int:
        return int(self.s.shape[-1])

    @property
    def z0(self) -> tuple[float, ...] | None:
        """The reference impedances, or None unless each is real and constant to within CONSTANT_IMPEDANCE."""
        if self.impedance is None:
            return None
        usual = np.median(self.impedance.real, axis=0)
        return (
            tuple(usual.tolist())
            if (np.abs(self.impedance - usual) < CONSTANT_IMPEDANCE * usual).all()
            else None
        )
