"""What `check` has to say besides its verdict."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """A note says what was done. A warning says what is probably a slip."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def describe_ohms(z0: tuple[float, ...]) -> str:
    return ", ".join(f"{each:.5g}" for each in (z0 if len(set(z0)) > 1 else z0[:1])) + " ohm"
