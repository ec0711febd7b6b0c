"""Whether a tuned design is a fair trade for the one that the study started from."""

import math
from collections.abc import Sequence

from emverify.analysis.limits.outcome import Check


def is_met(check: Check) -> bool:
    """A borderline limit counts as met: its error bar reaches inside."""
    return check.verdict != "fail"


def given_up(before: Sequence[Check], after: Sequence[Check]) -> list[Check]:
    """The checks that were met `before` and are worse `after`. None count if only `after` meets every limit."""
    if _misses_any(before) and not _misses_any(after):
        return []
    return [now for then, now in zip(before, after, strict=True) if is_met(then) and _is_worse(then, now)]


def _misses_any(checks: Sequence[Check]) -> bool:
    return not all(check.verdict == "pass" or (is_met(check) and check.margin >= 0) for check in checks)


def _is_worse(then: Check, now: Check) -> bool:
    if now.verdict != "inconclusive" or then.verdict == "pass":
        return now.verdict != "pass"
    # A value below the error floor is noise, and counts only once it is outside the limit.
    is_noise = math.isinf(now.high - now.low)
    return not now.margin >= (min(then.margin, 0) if is_noise else then.margin)
