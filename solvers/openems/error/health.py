"""The health checks that need to know of meshes and time records."""

from emverify.solvers.findings import Health
from emverify.solvers.openems.error.error_bar import ErrorBar

# The fitted tail is tested on a shortened record. That test means nothing until the signals are past their peak.
MOST_LEFT = 0.8


def check_decay(bar: ErrorBar) -> Health:
    left = max(each.decay for run in bar.runs[-2:] for each in run.classes)
    detail = f"The port signals ended at {left:.2g} of their peak. " + (
        "A fitted tail stands in for the rest, and its error is the bar's record part."
        if left <= MOST_LEFT
        else "That is too early to foresee the rest: raise `budget`, or keep the band off the resonance."
    )
    return Health("decay", left <= MOST_LEFT, left, MOST_LEFT, detail)


def check_convergence(bar: ErrorBar, accuracy: float) -> Health:
    changes = bar.changes
    if len(changes) < 2:
        detail = f"Convergence shows only on three meshes or more, and the budget allowed {len(bar.runs)}."
        return Health("convergence", False, len(bar.runs), 3, detail)
    allowed = max(*changes[-3:-1], accuracy / 4)
    holds = changes[-1] < allowed
    detail = (
        f"S moved by {changes[-1]:.2g} between the last two meshes, and by {changes[-2]:.2g} before that."
    )
    cure = " It has not begun to settle: raise `budget` for finer meshes."
    return Health("convergence", holds, changes[-1], allowed, detail + cure * (not holds))
