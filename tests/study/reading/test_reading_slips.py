"""What a study may say but probably does not mean is warned of, or refused with the right fix."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading_samples import COUPLER, HYBRID, read, refusal

from emverify import design_study, load_study
from emverify.analysis.limits.verdict import check_limit
from emverify.analysis.response import Response
from emverify.study.reading import resolved_text

CHECKOUT = Path(__file__).parents[3]
SWEPT = COUPLER + "sweep: {wall: [1 mm, 2 mm]}\n"
GOOD = "limits:\n  - {quantity: vswr, max: 1.2}\n"


def limited(*limits):
    return "name: x\nlimits:\n" + "".join(f"  - {{quantity: {limit}}}\n" for limit in limits)


def warnings(text):
    return read(text, need_device=False).warnings


@pytest.mark.parametrize(
    ("limit", "advice"),
    [
        ("return_loss, max: 20 dB", "`min: 20 dB`"),
        ("isolation, max: 30", "`min: 30 dB`"),
        ("directivity, max: 20 dB", "`min: 20 dB`"),
        ("vswr, min: 1.2", "`max: 1.2`"),
        ("insertion_loss, min: 0.5 dB", "`max: 0.5 dB`"),
        ("insertion_loss, max: 40 dB", "`min: 40 dB`"),
        ("amplitude_balance, min: 0.3 dB", "`max: 0.3 dB`"),
        ("s22, min: -20 dB", "`max: -20 dB`"),
        ("s21, max: -0.5 dB", "`min: -0.5 dB`"),
        ("s41, min: -30 dB", "`max: -30 dB`"),
        ("phase_difference, max: 5 deg", "`min: -5 deg, max: 5 deg`"),
        ("phase_difference, min: -93 deg", "`min: -93 deg, max: -87 deg`"),
        ("phase_difference, min: -180, max: 180", "any phase"),
        ("return_loss, min: 0.1", "`min: 20 dB`"),
        ("return_loss, max: 0.1", "`min: 20 dB`"),
        ("isolation, max: 0.01", "`min: 40 dB`"),
        ("coupling, min: 0.09, max: 0.1", "`20 dB`"),
        ("s11, max: -0.1 dB", "`max: -20 dB`"),
        ("s11, min: -0.1, max: 0.1", "`max: -20 dB`"),
        ("s11, max: 0 dB", "every passive part"),
        ("return_loss, min: 1.5", "vswr, max: 1.5"),
        ("vswr, max: 20", "return_loss, min: 20 dB"),
    ],
)
def test_a_limit_that_would_pass_a_bad_part_is_warned_of_with_its_likely_meaning(limit, advice):
    (warning,) = warnings(limited(limit))
    assert warning.startswith("s.yaml:3: ")
    assert advice in warning


@pytest.mark.parametrize(
    "limits",
    [
        ["insertion_loss, max: 0.5"],
        ["insertion_loss, min: 40 dB"],
        ["return_loss, max: 0.5 dB"],
        ["vswr, min: 20"],
        ["coupling, max: 11 dB"],
        ["s31, min: -21 dB"],
        ["s21, max: -30 dB"],
        ["s21, min: -1"],
        ["vswr, min: 1.01, max: 1.03"],
        ["return_loss, min: 20", "return_loss, port: 1, max: 30"],
        ["phase_difference, min: 85", "phase_difference, max: 95"],
        ["insertion_loss, max: 1, at: 1 GHz", "insertion_loss, min: 3, at: 2 GHz"],
    ],
)
def test_windows_stop_bands_and_ordinary_limits_get_no_warning(limits):
    assert warnings(limited(*limits)) == ()


@pytest.mark.parametrize("elsewhere", ["port: 2, at: 1 GHz", "at: 2 GHz", "band: [1 GHz, 2 GHz]"])
def test_a_limit_at_another_port_or_frequency_does_not_make_a_window(elsewhere):
    (warning,) = warnings(limited(f"return_loss, min: 20, {elsewhere}", "return_loss, max: 20, at: 1 GHz"))
    assert warning.startswith("s.yaml:4: ")


@pytest.mark.parametrize(
    ("limit", "advice"),
    [
        ("s11, max: 0.1", "`max: -20 dB`"),
        ("s11, max: 0.1 dB", "`max: -20 dB`"),
        ("s11, max: 10 %", "`max: -20 dB`; if of its power, `max: -10 dB`"),
        ("s41, max: 0.01", "`max: -40 dB`"),
        ("s21, min: 0.5", "`min: -6.021 dB`"),
        ("s21, max: 0.5 dB", "`min: -0.5 dB`"),
        ("s22, max: 1.5", "vswr, port: 2, max: 1.5"),
        ("s11, min: 20 dB", "`max: -20 dB`"),
        ("return_loss, max: -20 dB", "`min: 20 dB`"),
        ("insertion_loss, min: -0.5 dB", "`max: 0.5 dB`"),
        ("vswr, max: 0.2", "write 1.5"),
    ],
)
def test_a_refused_value_is_offered_the_limit_that_it_means(limit, advice):
    message = refusal(limited(limit), need_device=False)
    assert advice in message
    assert "-0.1 dB" not in message


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(0.001, 0.6), st.sampled_from(["s11", "s41", "return_loss", "isolation"]))
def test_the_limit_offered_for_a_linear_bound_parts_the_waves_at_that_bound(size, quantity):
    text = limited(f"{quantity}, max: {size:.6f}")
    said = refusal(text, need_device=False) if quantity[0] == "s" else warnings(text)[0]
    mended = read(limited(f"{quantity}, {re.search('`(.*?)`', said)[1]}"), need_device=False)
    verdicts = [
        check_limit(
            "limit",
            mended.limits[0],
            Response(np.array([1e9]), np.full((1, 4, 4), share * size + 0j), np.zeros((1, 4, 4))),
            "coupler",
        ).verdict
        for share in (0.99, 1.01)
    ]
    assert verdicts == ["pass", "fail"]


@pytest.mark.parametrize("rest", ["", "limits:\n", "limits: []\n", "published: {quantity: vswr, max: 2}\n"])
def test_a_study_with_no_limits_is_told_that_nothing_is_checked(rest):
    (warning,) = warnings(HYBRID + rest)
    assert "nothing is checked" in warning


def test_limits_none_says_that_it_is_meant_and_survives_being_resolved():
    assert warnings(resolved_text(read(HYBRID + "limits: none"))) == ()


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (GOOD + "notes: |\n  rev B\n  limits:\n    - {quantity: s11, max: -20}\n", "limits"),
        (GOOD + "notes: >\n  rev B\n  - quantity: s11\n    max: -20\n", "quantity"),
        (GOOD + "notes: |\n  rev B\n  measurement_uncertainty: 0.02\n", "measurement_uncertainty"),
        ("limits:\n- quantity: vswr\n  max: 2\n  note: |\n    - {quantity: s11, max: -20}\n", "quantity"),
    ],
)
def test_a_key_that_slipped_into_free_text_is_named(text, key):
    (warning,) = warnings("name: x\n" + text)
    assert f"`{key}:` stands inside" in warning


def test_prose_that_uses_the_same_words_is_left_alone():
    assert (
        warnings(f"name: x\n{GOOD}notes: |\n  Quantity: 40 pieces\n  Ports: SMA. Limits: as agreed\n") == ()
    )


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("{wall: [1 mm, 20 mm]}", "wall '20 mm' .* have 1 mm, 2 mm"),
        ("[{wall: 1 mm}, {wall: 2 cm}]", "wall '2 cm'"),
        ("{wall: 1 mm, slits: [2, 3]}", "slits '3'"),
        ("{'screw_depth[3]': 0 mm, wall: 5 mm}", "matches no case"),
    ],
)
def test_a_where_value_that_no_case_has_is_refused_by_name(where, cause):
    assert re.match(
        f"s.yaml:14: .*{cause}", refusal(f"{SWEPT}limits: {{quantity: vswr, max: 2, where: {where}}}")
    )


def test_a_where_whose_values_never_meet_in_one_case_is_refused():
    cases = "sweep: [{wall: 1 mm, slits: 2}, {wall: 2 mm, slits: 3}]\n"
    limit = "limits: {quantity: vswr, max: 2, where: [{wall: 1 mm}, {wall: 2 mm, slits: 2}]}"
    assert "these values together" in refusal(COUPLER + cases + limit)


def test_a_limit_on_other_cases_does_not_make_a_window():
    limits = (
        f"{{quantity: isolation, {end}: 20, where: {{wall: {n} mm}}}}" for n, end in ((1, "min"), (2, "max"))
    )
    (warning,) = warnings(f"{SWEPT}limits: [{', '.join(limits)}]")
    assert "wrong way" in warning


def test_a_case_that_no_limit_reaches_is_named():
    (warning,) = warnings(SWEPT + "limits: {quantity: vswr, max: 2, where: {wall: 1 mm}}")
    assert "no limit applies to wall=2mm" in warning


def test_a_copied_limit_that_was_never_changed_is_named():
    (warning,) = warnings(limited("vswr, max: 2, port: 2", "vswr, max: 2, port: 3", "vswr, max: 2, port: 2"))
    assert re.match("s.yaml:5: .*repeats the one at s.yaml:3", warning)


def test_a_sweep_of_a_goal_whose_dimensions_are_all_given_is_warned_of():
    text = design_study("edge_coupler", coupling="10 dB", f0="2 GHz", eps_r=2.6, b="3.2 mm")
    assert warnings(text) == ()
    (warning,) = warnings(text + "sweep: {coupling: [10 dB, 15 dB]}")
    assert "all the same part" in warning


def test_files_keep_their_spelling_and_survive_being_resolved():
    study = read(f"name: x\n{GOOD}files: {{My-Part 1.S2P: [1, 3], b.s1p: 4}}", need_device=False)
    assert read(resolved_text(study), need_device=False).files == {"My-Part 1.S2P": (1, 3), "b.s1p": (4,)}
    assert "none twice" in refusal("name: x\nfiles: {a.s2p: [1, 1]}", need_device=False)


def test_no_shipped_study_has_a_warning(monkeypatch):
    monkeypatch.setenv("EMVERIFY_DEVICES", str(CHECKOUT / "examples" / "waveguide_iris.py"))
    files = [*CHECKOUT.glob("configs/*/*.yaml"), *CHECKOUT.glob("examples/*.yaml")]
    assert len(files) > 30
    assert [warning for file in files for warning in load_study(file, need_device=False).warnings] == []
