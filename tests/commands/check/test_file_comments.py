"""What a file's comments say of its impedances, ports and calibration is heard, and nothing more."""

import numpy as np
import pytest
import skrf
from check_bench import GHZ, coupler, limits, notes, of_ports, touchstone, values

from emverify.errors import InputError

MATCH = limits("return_loss, min: 20 dB")
LOAD = of_ports(coupler(), 1, 2) * 1e-2  # two loads, each all but equal to its port's impedance
FIFTY = "z0: 50 ohm\n"


@pytest.mark.parametrize(
    "file",
    [
        {"header": "PortZ  Port1:75+j0    Port2:75+j0"},
        {"header": "PortZ Port1:7.5E+01-j0\n Port2:30+j0"},
        {"header": " TERM 75 0 30 0"},
        {"header": "Data is not renormalized", "options": "", "below": lambda f: "! Port Impedance75 0 30 0"},
        {"below": lambda f: f"! Gamma ! 0 {21 * f} 0 {21 * f}\n! Port Impedance 75 0\n!   30 0"},
        {"below": lambda f: "! Port Impedance 75 0 0 0\n! 0 0 30 0"},
    ],
)
def test_an_impedance_in_the_comments_is_the_one_that_the_values_refer_to(judge, file):
    files = {"a.s2p": touchstone(LOAD, **file)}
    result = judge(FIFTY + MATCH, files)
    assert values(result) == pytest.approx([20 * np.log10(125 / 25)], abs=0.03)
    assert not result.warnings
    assert "z0: 50 ohm" in judge(MATCH, files).warnings[0]


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_what_scikit_rf_writes_with_complex_impedances_is_brought_back(judge, waves):
    s, z0 = coupler(), np.outer(GHZ, [10 + 5j, 20, -3j, 7]) + 40
    theirs = skrf.network.z2s(skrf.network.s2z(s, 50), z0, s_def=waves)
    network = skrf.Network(f=GHZ, f_unit="GHz", s=theirs, z0=z0, s_def=waves, name="a")
    result = judge(FIFTY + MATCH, {"a.s4p": network.write_touchstone(return_string=True, write_z0=True)})
    np.testing.assert_allclose(result.cases[0].response.s, s, atol=1e-9)


def test_a_waveguides_impedances_are_not_taken_for_a_lines(judge):
    def below(ghz):
        return f"! Port Impedance {377 / np.sqrt(1 - (0.8 / ghz) ** 2)} 0"

    files = {
        "a.s1p": touchstone(
            of_ports(coupler(), 1), header="Data is not renormalized", options="", below=below
        )
    }
    result = judge(MATCH, files)
    assert (values(result), result.cases[0].response.z0, result.warnings) == (pytest.approx([26]), None, ())
    with pytest.raises(InputError, match="waveguide modes"):
        judge(FIFTY + MATCH, files)


def test_impedances_for_only_some_points_are_refused(judge):
    with pytest.raises(InputError, match=r"a\.s2p:\d+: port impedances are given 5 times for 11"):
        judge(
            MATCH, {"a.s2p": touchstone(LOAD, below=lambda f: "! Port Impedance 75 0 75 0" * int(f < 1.45))}
        )


@pytest.mark.parametrize(
    "label", ["Port[{}] = {}", "Port[{}] = WavePort{}:1", 'Touchstone port {} = CST MWS port {} ("")']
)
def test_ports_are_numbered_by_their_labels_unless_the_study_says_otherwise(judge, label):
    order = (3, 1, 2, 4)
    header = "\n".join(label.format(*pair) for pair in enumerate(order, 1))
    files = {"a.s4p": touchstone(of_ports(coupler(), *order), header=header)}
    study = limits("return_loss, min: 20 dB", "coupling, min: 9 dB")
    result = judge(study, files)
    assert values(result) == pytest.approx([26, 10])
    assert "ports: [2, 3, 1, 4]" in result.warnings[0]
    result = judge("ports: [2, 3, 1, 4]\n" + study, files)
    assert (values(result), result.warnings) == (pytest.approx([26, 10]), ())
    result = judge("ports: [1, 2, 3, 4]\n" + study, files)
    assert values(result)[0] == pytest.approx(27)
    assert "ports: [2, 3, 1, 4]" in result.warnings[0]


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("Correction: S11(Off) S21(Off) S12(Off) S22(Off)", "calibration is off"),
        ("Freq\tS11:NONE(--)\tS21:NONE(--)\tS12:NONE(--)\tS22:NONE(--)", "calibration is off"),
        ("CHANNEL.1\nTR.MEASUREMENT\nRAW.DATA", "calibration is off"),
        ("S2P File: Measurements: S22, S12, S21, S11:", "ports: [2, 1]"),
        ("Port[1] = out\nPort[2] = input", "ports: [2, 1]"),
        ("Port[1] = 1:1\nPort[2] = 1:2", "further modes"),
        ("Port[1] = 1\nPort[2] = 3", "files: {a.s2p: [1, 3]}"),
        ("freq ReS11 ImS11 ReS12 ImS12 ReS21 ImS21 ReS22 ImS22", "format's order"),
        ("Reference impedance: 75 ohm", "75 ohm"),
        ("Correction: S11(Full 2 Port(1,2))\nS2P File: Measurements: S11, S21, S12, S22:", ""),
        ("FREQ.GHZ S11RE S11IM S31RE S31IM S13RE S13IM S33RE S33IM\nCORRECTED.DATA", ""),
        ("PortZ Port1:50+j0 Port2:50+j0\nPort[1] = J1\nPort[2] = J2\nOne half of Sdd21", ""),
        ("Exported from HFSS 2024.1\nVariables:\n Z0 = 35", ""),
    ],
)
def test_a_header_earns_a_warning_only_if_it_casts_doubt(judge, header, warning):
    result = judge(MATCH, {"a.s2p": touchstone(of_ports(coupler(), 1, 2), header=header)})
    assert values(result) == pytest.approx([26])
    assert warning in " ".join(result.warnings) if warning else not result.warnings


@pytest.mark.parametrize(
    "header",
    [
        "freq[Hz] re:Sdd11 im:Sdd11 re:Sdd21 im:Sdd21",
        "S2P File: Measurements: Sss11, Sds21, Ssd12, Sdd22:",
        "Port[1] = Diff1\nPort[2] = Comm1",
        "Balanced ports?: Yes",
        "Sdd11 Sdd21 Sdd12 Sdd22",
    ],
)
def test_mixed_mode_data_are_refused(judge, header):
    with pytest.raises(InputError, match=r"a\.s2p:1: .*single-ended"):
        judge(MATCH, {"a.s2p": touchstone(LOAD, header=header)})


def test_a_transmission_saved_as_a_one_port_is_no_reflection(judge):
    text = touchstone(coupler()[:, 3:, :1], header="S1P File: Measurement: S21:")
    result = judge(limits("s21, max: -30 dB", "return_loss, min: 20 dB"), {"a.s1p": text})
    assert [each.verdict for each in result.cases[0].checks] == ["pass", "inconclusive"]


def test_a_frequency_in_the_wrong_unit_earns_a_warning(judge):
    assert "unit" in judge(MATCH, {"a.s2p": touchstone(LOAD, GHZ * 1e9)}).warnings[0]


@pytest.mark.parametrize(
    ("ending", "is_doubted"), [("", True), ("\n", False), (" ! end", False), ("\n1 0.7 0.64 69 0.38", False)]
)
def test_a_last_number_that_may_be_cut_earns_a_warning(judge, ending, is_doubted):
    text = "# DB\n" + "\n".join(f"{f} -25 10 -1 -90 -1 -90 -25 120" for f in "123") + ending
    assert any("cut short" in each for each in judge(MATCH, {"a.s2p": text}).warnings) == is_doubted


def test_unordered_and_repeated_points_are_sorted_and_compared(judge):
    result = judge(MATCH, {"a.s1p": "# MA\n3 0.03 0\n1 0.01 0\n2 0.02 0\n1 0.2 0\n"})
    response = result.cases[0].response
    assert (response.s.ravel().tolist(), response.bound.ravel()) == (
        [0.01, 0.02, 0.03],
        pytest.approx([0.19, 0, 0]),
    )
    assert result.verdict == "inconclusive"
    assert "sorted" in notes(result)


@pytest.mark.parametrize(
    "file",
    [
        {"options": "R 75 75"},
        {"header": "< FTERM 75 0 0 0 75 0 0 0"},
        {"below": lambda f: "! Gamma 0 20 0 20\n! Port Impedance 75 0 75 0"},
        {"below": lambda f: "!PortZ Port1:75+j0 Port2:75+j0" * int(f == GHZ[-1])},
    ],
    ids=["one for each port", "Sonnet", "steady, and so no waveguide's", "below the data"],
)
def test_a_75_ohm_load_is_no_match_for_50_ohm(judge, file):
    result = judge(FIFTY + MATCH, {"a.s2p": touchstone(LOAD, **file)})
    assert values(result) == pytest.approx([20 * np.log10(125 / 25)], abs=0.03)


def test_a_reactive_termination_is_refused(judge):
    with pytest.raises(InputError, match=r"a\.s2p:1: .*inductance"):
        judge(MATCH, {"a.s2p": touchstone(LOAD, header="FTERM 50 0 1e-9 0 50 0 0 0")})


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("Normalized to 75 ohms", "75 ohm"),
        ("Port1 Z0=50 Port2 Z0=75", "75 ohm"),
        ("Port Impedances 35 35", "35 ohm"),
        ("PortZ Port1:50+j0 Port2:50+j0 Port3:75+j0 Port4:75+j0", "75 ohm"),
        ("UNCAL", "calibration is off"),
        ("Calibrated: no", "calibration is off"),
        ("CorrectionState 0", "calibration is off"),
        ("Differential S-parameters", "mixed mode"),
    ],
)
def test_a_remark_that_casts_doubt_on_the_values_earns_a_warning(judge, header, warning):
    (said,) = judge(FIFTY + MATCH, {"a.s2p": touchstone(LOAD, header=header)}).warnings
    assert warning in said


@pytest.mark.parametrize(
    "header",
    [
        "Balanced Topology: OFF",
        "single-ended, not mixed-mode",
        "Source Power Cal: Off\nCal No. 4",
        "Referenced to 2.4 GHz\nnormalized to 0 dB",
        "Sonnet Data File\n< PARAMS\n< Z0 = 35\n< END PARAMS",
    ],
)
def test_a_remark_that_only_looks_like_a_fault_is_let_be(judge, header):
    result = judge(FIFTY + MATCH, {"a.s2p": touchstone(LOAD, header=header)})
    assert (result.verdict, result.warnings) == ("pass", ())


@pytest.mark.parametrize("header", ["Mixed-mode S-parameters", "Mixed Mode Order: D1,2 C1,2"])
def test_a_file_that_calls_itself_mixed_mode_is_refused(judge, header):
    with pytest.raises(InputError, match="mixed-mode data are not read"):
        judge(MATCH, {"a.s2p": touchstone(LOAD, header=header)})
