"""The frequencies of a study."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Band:
    """Evenly spaced frequencies in hertz, both ends included."""

    start: float
    stop: float
    points: int = 61

    @property
    def middle(self) -> float:
        return (self.start + self.stop) / 2
