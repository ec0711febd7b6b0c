"""A limit on a quantity, or a published figure in the same form."""

import re
from dataclasses import dataclass, replace
from typing import Literal

Roles = Literal["coupler", "magic_t", "divider", "two_port"]  # which port is which, for the quantities

# An entry of S is a quantity too, in dB: "s21", or with a port above 9, "s10_1".
ENTRY = r"^s(?:([1-9])([1-9])|([1-9][0-9]{0,2})_([1-9][0-9]{0,2}))$"
UNITS = {
    "vswr": "",
    "return_loss": "dB",
    "insertion_loss": "dB",
    "coupling": "dB",
    "isolation": "dB",
    "directivity": "dB",
    "amplitude_balance": "dB",
    "phase_difference": "deg",
    "model_error": "",
    "simulation_error": "",
    "peak_field": "V/m",
    "heat": "W",
}
OF_POWER = ("peak_field", "heat")  # quantities that follow from the fields and the power, and not from S
DIFFERENCES = ("model_error", "simulation_error")  # each is the largest |dS| from another whole matrix


def entry_of(quantity: str) -> tuple[int, int] | None:
    """The port that the wave leaves, and the port that is fed. None if the quantity is no entry of S."""
    if (match := re.fullmatch(ENTRY, quantity)) is None:
        return None
    to, source = map(int, filter(None, match.groups()))
    return to, source


@dataclass(frozen=True)
class Limit:
    """`min` and `max` are in the quantity's unit. With neither `at` nor `band`, it covers the whole band."""

    quantity: str
    min: float | None = None
    max: float | None = None
    at: float | None = None
    band: tuple[float, float] | None = None
    port: int | None = None
    source: str = ""
    fitted: bool = False
    note: str = ""
    place: str = ""  # "file.yaml:12", for messages
    shown_in: str = ""  # the unit of `min` and `max` in a copy for display

    @property
    def needs_measurement(self) -> bool:
        return self.quantity == "simulation_error"

    @property
    def needs_power(self) -> bool:
        return self.quantity in OF_POWER

    @property
    def unit(self) -> str:
        return self.shown_in or UNITS.get(self.quantity, "dB")

    @property
    def shown(self) -> tuple[float, str]:
        """The unit for display: its size in the limit's own unit, and its name. A strong field is shown in kV/mm."""
        is_strong = self.unit == "V/m" and (self.max or self.min or 0) >= 1e5
        return (1e6, "kV/mm") if is_strong else (1.0, self.unit)

    def as_shown(self) -> "Limit":
        scale, unit = self.shown
        low, high = (end and end / scale for end in (self.min, self.max))
        return self if scale == 1 else replace(self, min=low, max=high, shown_in=unit)
