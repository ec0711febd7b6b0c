"""A limit on a quantity, or a published figure in the same form."""

from dataclasses import dataclass
from typing import Literal

Roles = Literal["coupler", "magic_t", "divider", "two_port"]  # which port is which, for the quantities

# Besides these, "s11" to "s44" are quantities, in dB.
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
}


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

    @property
    def unit(self) -> str:
        return UNITS.get(self.quantity, "dB")
