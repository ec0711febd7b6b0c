"""A tuning never gives up what its start had, and loses nothing when it is interrupted."""

import signal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emverify import load_study
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.outcome import Check
from emverify.commands.tune.stages import given_up

# The strip is nearly 50 ohm. No width in the range reflects enough for the second limit, and the narrower
# ones that come nearest break the first.
LINE = """\
name: line
device: stripline
parameters: {b: 6 mm, eps_r: 2.6, width: 4.35 mm, length: 17 mm}
band: [2.6 GHz, 2.8 GHz]
accuracy: 0.02
tune:
  width: {low: 2 mm, high: 4.6 mm, step: 0.2 mm}
limits:
  - {quantity: return_loss, min: 25 dB}
  - {quantity: vswr, min: 3, max: 4}
"""


def checks(*margins):
    """Limits of at least 20 dB, with a bar of 1 dB."""
    return [
        Check(
            "limit",
            Limit("isolation", min=20, place=str(n)),
            "pass" if margin >= 1 else "fail" if margin < -1 else "inconclusive",
            1e9,
            *(20 + margin + step for step in (0, -1, 1)),
            margin,
        )
        for n, margin in enumerate(margins)
    ]


@pytest.mark.parametrize(
    ("before", "after", "lost"),
    [
        ((5, -9), (-2, -3), ["0"]),
        ((5, -9), (0.5, -3), ["0"]),
        ((-0.1, -9), (-2, -3), ["0"]),
        ((-0.1, -9), (-0.8, -3), ["0"]),
        ((5, 5), (9, 0.5), ["1"]),
        ((5, -9), (2, -3), []),
        ((-0.1, -9), (0.3, -9), []),
        ((-3, -9), (-5, -5), []),
        ((5, -9), (0.5, 0.5), []),
    ],
)
def test_a_limit_is_given_up_if_it_was_met_and_lost_ground_in_vain(before, after, lost):
    assert [check.limit.place for check in given_up(checks(*before), checks(*after))] == lost


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(-3, 3), st.floats(-3, 3)), min_size=1, max_size=4))
def test_no_accepted_design_fails_a_limit_that_the_start_did_not(margins):
    before, after = (checks(*column) for column in zip(*margins, strict=True))
    if any(then >= -1 > now for then, now in margins):
        assert given_up(before, after)


def test_an_interrupted_tuning_leaves_no_verdict_and_carries_on_to_a_design_that_keeps_its_match(bench):
    (bench.folder / "line.yaml").write_text(LINE)
    folder = bench.out / "line"
    folder.mkdir(parents=True)
    for name in ("summary.json", "junit.xml", "report.html", "tuned.yaml"):
        (folder / name).write_text("of an earlier tuning")
    bench.stall_solver(after=3)
    tuning = bench.start("tune", "line.yaml", "--cores", "1")
    bench.stalled()
    tuning.send_signal(signal.SIGINT)
    assert "Interrupted" in bench.finish(tuning, 130).stderr
    assert {file.name: file.read_text() for file in folder.iterdir()} == {
        "tuned.earlier.yaml": "of an earlier tuning"
    }
    finished = {record: record.stat().st_mtime_ns for record in bench.records()}
    assert len(finished) == 3

    bench.solver()
    said = bench.emverify("tune", "line.yaml", "--cores", "1", status=1).stderr
    assert {record: record.stat().st_mtime_ns for record in finished} == finished
    assert "gives up return_loss at line.yaml:9" in said
    assert [check["verdict"] for check in bench.summary("line")["cases"][0]["checks"][:2]] == ["pass", "fail"]
    assert 3.9e-3 < load_study(folder / "tuned.yaml").cases[0].parameters["width"] < 4.36e-3
    assert (folder / "tuned.earlier.yaml").read_text() == "of an earlier tuning"
