"""What judging a case gives: checks, verdicts and the effect of tolerances."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from emverify.analysis.limits.limit import Limit

Verdict = Literal["pass", "fail", "inconclusive", "broken"]


@dataclass(frozen=True)
class Check:
    """A limit or a published figure held against a response, at the frequency with the least margin.

    The true worst value over the limit's frequencies lies between `low` and `high`, either of which may be
    infinite. `margin` is how far `value` is inside the limit, negative outside it.
    """

    kind: Literal["limit", "published"]
    limit: Limit
    verdict: Verdict
    frequency: float
    value: float
    low: float
    high: float
    margin: float
    detail: str = ""

    def as_shown(self) -> "Check":
        """A copy in the unit for display."""
        if (scale := self.limit.shown[0]) == 1:
            return self
        value, low, high, margin = (each / scale for each in (self.value, self.low, self.high, self.margin))
        return replace(self, limit=self.limit.as_shown(), value=value, low=low, high=high, margin=margin)

    @property
    def uncertainty(self) -> float:
        """The longer side of the error bar, not counting an open side on which there is no limit."""
        sides = ((self.value - self.low, self.limit.min), (self.high - self.value, self.limit.max))
        lengths = [length for length, end in sides if length != math.inf or end is not None]
        return max(lengths) if lengths and all(map(math.isfinite, lengths)) else math.inf


@dataclass(frozen=True)
class LimitSpread:
    """What the tolerances do to one limit, in the quantity's unit."""

    limit: Limit
    nominal: float
    sensitivity: dict[str, float]  # change of the value for one half-width of each parameter
    worst_value: float
    worst_margin: float
    worst_corner: dict[str, float]  # each parameter's offset from nominal, in SI units
    solved_value: float  # the value from a field solve at that corner, as a check on `worst_value`
    yield_fraction: float


@dataclass(frozen=True)
class Spread:
    """What the tolerances do to a case. It never changes the verdict."""

    half_widths: dict[str, float]  # SI units
    limits: tuple[LimitSpread, ...]
    samples: int
    seed: int
    yield_fraction: float
    yield_interval: tuple[float, float]  # 95 % confidence, from sampling alone
    yield_bounds: tuple[float, float]  # `yield_interval`, widened by the solver's and the surface's errors
    surface_error: float  # largest |dS| between the surface and real solves at the worst corners
    notes: tuple[str, ...] = ()
    method: Literal["surface", "solves"] = "surface"  # whether the samples were interpolated, or each solved
