"""Holding two solvers against each other."""

import numpy as np

from emverify.analysis.frequencies import describe_roughly
from emverify.analysis.response import Response, entry_name
from emverify.solvers.findings import Health


def check_agreement(first: Response, second: Response) -> Health:
    """If both bars hold, the two are within their sum in every entry and at every frequency. Both share a grid."""
    differences, allowed = np.abs(first.s - second.s), first.bound + second.bound
    at = np.unravel_index(np.argmax(differences / allowed), differences.shape)
    difference, most, where = float(differences[at]), float(allowed[at]), first.frequency[at[0]]
    holds = difference <= most
    detail = (
        f"The two solvers differ by {difference:.2g} in {entry_name((int(at[1]) + 1, int(at[2]) + 1))} at "
        f"{describe_roughly(where)}, where their bars add up to {most:.2g}."
    )
    cure = " One of them is wrong, so trust neither. Please report this study."
    return Health("agreement", holds, difference, most, detail + cure * (not holds))
