from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from emverify.analysis.response import Response
from emverify.commands.model import model
from emverify.geometry.checks.narrowest import narrowest
from emverify.study.reading import load_study, parse_study
from emverify.verification.judge import judge_case, judge_study

PARTS = Path(__file__).parents[1] / "reference/parts"
# A metre of copper WR-90 loses 0.108 dB at 10 GHz.
GUIDE = "device: waveguide\nparameters: {guide: WR-90, length: 1 m}"
LINE = "device: stripline\nparameters: {b: 1 mm, eps_r: 2.2, length: 100 mm}"


def study_of(part, limit, more=""):
    text = (
        f"name: loss\nlimits: [{{quantity: {limit}, at: 10 GHz}}]\nband: [9.5 GHz, 10.5 GHz]\n{part}\n{more}"
    )
    return parse_study(text, "loss.yaml")


@pytest.mark.parametrize(
    ("limit", "warns"),
    [
        ("insertion_loss, max: 0.1 dB", True),
        ("s12, min: -0.1 dB", True),
        ("insertion_loss, max: 0.25 dB", False),
        ("return_loss, min: 60 dB", False),
    ],
)
def test_a_limit_gets_a_warning_if_copper_could_take_its_margin(tmp_path, limit, warns):
    result = model(study_of(GUIDE, limit), tmp_path)
    assert result.verdict == "pass"
    assert [each.startswith("loss.yaml:2: ") for each in result.warnings] == [True] * warns


def test_naming_the_metal_replaces_the_warning_by_its_loss(tmp_path):
    result = model(study_of(GUIDE, "insertion_loss, max: 0.1 dB", "metal: copper"), tmp_path)
    assert result.cases[0].checks[0].value == pytest.approx(0.108, abs=0.001)
    assert result.verdict == "fail" and not result.warnings


def test_a_sweep_gets_one_warning_and_strict_holds_back_only_the_cases_at_risk(tmp_path):
    study = study_of(LINE, "insertion_loss, max: 0.1 dB", "sweep: {length: [5 mm, 100 mm, 200 mm]}")
    result = model(replace(study, strict=True), tmp_path)
    (warning,) = result.warnings
    assert "17 um" in warning and "length=200mm (and in 1 more)" in warning
    assert [case.verdict for case in result.cases] == ["pass", "inconclusive", "inconclusive"]


@pytest.mark.parametrize(
    ("mode", "loaded_q", "warns"), [("run", 500, True), ("run", 20, False), ("check", 500, False)]
)
def test_a_resonance_multiplies_the_loss(mode, loaded_q, warns):
    """A copper WR-90 cavity has an unloaded Q near 8000, so at a loaded Q of 500 it loses 0.53 dB."""
    study = study_of(GUIDE.replace("1 m", "20 mm"), "insertion_loss, max: 0.5 dB")
    frequency = np.linspace(9.5e9, 10.5e9, 1001)
    through = 1 / (1 + 2j * loaded_q * (frequency / 1e10 - 1))
    s = np.moveaxis(np.array([[through - 1, through], [through, through - 1]]), -1, 0)
    case = judge_case(study, study.cases[0], Response(frequency, s, np.zeros(s.shape)))
    assert bool(judge_study(study, mode, [case], {}).warnings) == warns


@pytest.mark.parametrize(
    ("part", "millimetres"),
    [
        ("device: edge_coupler\nparameters: {b: 3 mm, eps_r: 2, width: 2 mm, gap: 0.2 mm, f0: 10 GHz}", 0.2),
        (LINE.replace("length", "thickness: 17 um, width: 0.3 mm, length"), 0.3),
        ("device: slit_coupler\nparameters: {guide: WR-90, wall: 0.1 mm, slit_width: 3 mm}", 3),
    ],
)
def test_the_narrowest_size_is_a_gap_or_a_width_and_no_thickness(part, millimetres):
    assert narrowest(study_of(part, "vswr, max: 2").cases[0].model) == pytest.approx(
        millimetres * 1e-3, rel=1e-4
    )


def test_the_narrowest_size_of_a_part_is_found_from_its_solids():
    """It is the width of the outer irises' leaves."""
    assert narrowest(load_study(PARTS / "lossy_cavities.yaml").cases[0].model) == pytest.approx(
        1.856e-3, rel=1e-4
    )
