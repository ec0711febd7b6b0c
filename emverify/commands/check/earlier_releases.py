"""The error bar of a Touchstone file from a release that wrote none into it, from the results around the file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emverify.analysis.response import Caveats
from emverify.analysis.touchstone import Sweep
from emverify.errors import InputError
from emverify.geometry.errors import one_line
from emverify.outputs import read_result, read_summary
from emverify.result import CLOSED_FORM, OUT_OF_RANGE

UNSEARCHED = (
    "It comes from an earlier release, which did not search for narrow resonances. Run its study again."
)


def with_stored_bar(sweep: Sweep, file: Path) -> Sweep:
    """Unchanged unless the file lies in its study's folder, beside a result.h5 that holds the same values."""
    folder = file.absolute().parent
    try:
        stored, summary = read_result(folder / "result.h5"), read_summary(folder.parents[1] / "summary.json")
        (case,) = (each for each in summary["cases"] if each["name"] == stored.case)
        health = (each for each in case["checks"] if each["kind"] == "health")
        doubts = [
            f"A health check does not hold. {each['detail']}" for each in health if each["verdict"] != "pass"
        ]
        if stored.mode == "model":
            doubts += [f"{OUT_OF_RANGE} {each}" for each in case["circuit"]["out_of_range"]]
        warnings = [CLOSED_FORM if stored.mode == "model" else UNSEARCHED, *summary.get("warnings", ())]
        caveats = Caveats(
            "model" if stored.mode == "model" else "run",
            *(tuple(map(one_line, each)) for each in (doubts, warnings)),
        )
    except (InputError, LookupError, TypeError, ValueError, AttributeError):
        return sweep
    listed = stored.response
    is_same = (
        listed.s.shape == sweep.s.shape
        and np.allclose(listed.frequency, sweep.frequency, rtol=1e-12, atol=0)
        and np.allclose(listed.s, sweep.s, rtol=0, atol=1e-11)
        and np.allclose(listed.z0 or 0, sweep.z0 or 0, rtol=1e-11, atol=0)
    )
    # An earlier `check` took every file as exact, so the bar that it stored proves nothing.
    # A result that stores its doubts is of a release that writes the bar, which this file has then lost.
    if not is_same or stored.mode == "check" or stored.doubts is not None:
        return sweep
    return replace(sweep, dense=replace(stored.dense, z0=sweep.z0), caveats=caveats)
