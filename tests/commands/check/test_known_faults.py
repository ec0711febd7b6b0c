"""Small files that the first release passed or refused wrongly, and other people's, with their right answers."""

from pathlib import Path

import numpy as np
import pytest
from check_bench import limits, notes, scikit_rf_reading, values

from emverify.errors import InputError

FAULTS = Path(__file__).parent / "faults"


@pytest.fixture
def tried(judge):
    def run(line):
        *files, study = line.split()
        return judge((FAULTS / f"{study}.yaml").read_text(), [FAULTS / file for file in files])

    return run


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("unmeasured.s2p unmeasured", "needs S22"),
        ("zeros.s4p iso", "needs S41"),
        ("floor.s4p floor", "needs S41"),
        ("gap.s2p gap", "S11, which is unknown at 1.8 to 2.2 GHz"),
        ("madb.s2p gain", "no passive part"),
    ],
)
def test_a_file_that_gives_no_grounds_is_inconclusive_and_says_why(tried, line, cause):
    result = tried(line)
    assert result.exit_status == 3
    assert cause in notes(result)
    assert cause in result.cases[0].checks[0].detail


@pytest.mark.parametrize(
    ("line", "verdict", "figures", "note", "warning"),
    [
        ("port_impedance.s2p port_impedance", "fail", [9.62], "35 ohm", ""),
        ("portz.s2p portz", "fail", [8.29], "75 ohm", ""),
        ("port_names.s4p port_names", "fail", [14], "", "ports: [2, 1, 4, 3]"),
        ("uncorrected.s2p match", "pass", [25], "", "calibration is off"),
        ("z75.s2p z75", "fail", [8.29], "from 75 ohm to 50 ohm", ""),
        ("pair_12.s2p pair_13.s2p pair_14.s2p pairs", "pass", [10, 25], "pair_13.s2p [1, 3]", ""),
        ("port_impedance_50.s2p port_impedance", "pass", [40], "", ""),
        ("bare_r.s2p return_loss", "pass", [40], "", "50, 75 ohm"),
        ("repeated.s1p return_loss", "pass", [24], "repeats 1.5 GHz", ""),
        ("export.csv return_loss", "pass", [24], "", ""),
        ("one_drive.s4p one_drive", "pass", [10, 25], "", ""),
        ("short.s2p short", "pass", [25], "6 Hz short of 2 GHz", ""),
        ("no_last_newline.s1p return_loss", "fail", [3.01], "", "may be cut short"),
    ],
)
def test_a_file_has_its_right_figures(tried, line, verdict, figures, note, warning):
    result = tried(line)
    assert (result.verdict, values(result)) == (verdict, pytest.approx(figures, abs=0.005))
    assert note in notes(result)
    assert warning in " ".join(result.warnings) if warning else not result.warnings


def test_a_mixed_mode_file_is_refused(tried):
    with pytest.raises(InputError, match=r"mixed_mode\.s4p:1: .*mixed-mode"):
        tried("mixed_mode.s4p mixed_mode")


@pytest.mark.parametrize(
    ("name", "study", "figure", "digits"),
    [
        ("zx10q_hybrid.s4p", limits("phase_difference, min: 80, max: 100, at: 1500 MHz"), 90.1, 1),
        ("e5071b_75ohm.s4p", limits("s21, max: 0 dB, at: 2245 MHz"), -59.866, 3),
        ("version2_lower.ts", limits("s41, max: 0 dB, at: 6 GHz"), -5.514, 3),
        ("cst.s4p", limits("s21, max: 0 dB, at: 30 MHz"), -4.884, 3),
        ("designer_coupler.s4p", limits("s21, max: 0 dB, at: 1.5 GHz"), -15.207, 3),
        ("spec_example.s4p", limits("s31, max: 0 dB, at: 6 GHz"), -7.744, 3),
        ("circuit_vi_Coaxial_T.s3p", "z0: 50 ohm\n" + limits("return_loss, port: 2, min: 5 dB"), 9.56, 2),
        ("ansys_modal_data.s2p", "z0: 50 ohm\n" + limits("return_loss, min: 20 dB"), 34.43, 2),
    ],
)
def test_other_peoples_files_have_their_known_figures(judge, other_peoples, name, study, figure, digits):
    result = judge(study, [other_peoples / name])
    assert (result.verdict, round(values(result)[0], digits)) == ("pass", figure)


def test_a_measured_splitters_isolation_is_the_loss_of_s32(judge, other_peoples):
    path = other_peoples / "EP2C+_Plus25DegC_Unit1.S3P"
    result = judge(limits("isolation, min: 3 dB"), [path])
    assert values(result) == pytest.approx([-scikit_rf_reading(path).s_db[:, 2, 1].max()])


def test_a_hybrid_measured_in_pairs_checks_as_one_four_port(judge, hardware):
    files = sorted((hardware / "fr4_branch_line").glob("*.s2p"), reverse=True)
    at = [f"s{to}1, max: 0 dB, at: 2.45 GHz" for to in "1234"]
    study = limits(*at, "phase_difference, min: 85, max: 95, at: 2.45 GHz")
    result = judge("band: [2 GHz, 3 GHz]\n" + study, files)
    assert result.verdict == "pass"
    assert values(result) == pytest.approx([-23.0, -3.53, -4.26, -37.7, 89.4], abs=0.05)
    response = result.cases[0].response
    assert response.frequency[np.abs(response.s[:, 0, 0]).argmin()] == pytest.approx(2.39e9, abs=5e6)
    assert 0.04 < response.bound[:, 0, 0].max() < 0.06
    # Its calibration is faulty below 1.71 GHz.
    assert judge(study, files).verdict == "pass"
    assert "no passive part" in notes(judge(limits("s21, max: 0 dB"), files))
