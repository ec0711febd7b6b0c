"""sparams.sNp: the Touchstone writer. It writes no date, so the same numbers always give the same bytes."""

from collections.abc import Sequence

import numpy as np

from emverify.analysis.response import Response
from emverify.geometry.errors import one_line
from emverify.result import NOMINAL_IMPEDANCE

PAIRS_A_LINE = 4  # the most that version 1 allows


def touchstone_text(response: Response, comments: Sequence[str], below: Sequence[str] = ()) -> str:
    """Version 1, which every tool reads, unless the ports' impedances differ: only version 2 can say so."""
    ports = response.s.shape[-1]
    z0 = response.z0 or (NOMINAL_IMPEDANCE,)
    lines, closing = (
        [f"! {one_line(comment).encode('ascii', 'backslashreplace').decode()}" for comment in each]
        for each in (comments, below)
    )
    options = f"# Hz S RI R {z0[0]:.12g}"
    data = [*_data_lines(response), *closing]
    if len(set(z0)) == 1:
        return "\n".join([*lines, options, *data, ""])
    lines += ["[Version] 2.0", options, f"[Number of Ports] {ports}"]
    lines += ["[Two-Port Data Order] 21_12"] if ports == 2 else []
    lines += [f"[Number of Frequencies] {len(response.frequency)}"]
    lines += ["[Reference] " + " ".join(f"{impedance:.12g}" for impedance in z0)]
    return "\n".join([*lines, "[Network Data]", *data, "[End]", ""])


def _data_lines(response: Response) -> list[str]:
    """A block of lines for each frequency."""
    s = response.s + 0j  # drops the sign of a zero
    if s.shape[-1] == 2:
        s = s.transpose(0, 2, 1).reshape(-1, 1, 4)  # two-ports alone go column by column, on one line
    _, rows, columns = s.shape
    pairs = [min(PAIRS_A_LINE, columns - start) for start in range(0, columns, PAIRS_A_LINE)] * rows
    block = "%-16.15g" + ("\n" + " " * 16).join(" % .12e" * 2 * count for count in pairs)
    numbers = np.stack([s.real, s.imag], axis=-1).reshape(len(s), -1)
    return [block % tuple(point) for point in np.column_stack([response.frequency, numbers]).tolist()]
