"""A part measured a few ports at a time."""

from itertools import combinations

import numpy as np
import pytest
from check_bench import GHZ, coupler, limits, notes, of_ports, touchstone, values, verdicts

from emverify.errors import InputError
from emverify.report.statements import command

COUPLER = limits("coupling, min: 9 dB", "directivity, min: 20 dB")


def pair(*ports, ghz=GHZ, scale=1, **more):
    return touchstone(of_ports(coupler(ghz), *ports) * scale, ghz, **more)


@pytest.mark.parametrize("seed", range(5))
def test_all_six_pairs_in_any_order_and_direction_give_the_four_port(judge, seed):
    rng = np.random.default_rng(seed)
    s = rng.normal(size=(len(GHZ), 4, 4, 2)) @ [0.1, 0.1j]
    pairs = [rng.permutation(each) for each in rng.permutation(list(combinations(range(1, 5), 2)))]
    result = judge(COUPLER, {f"x_{a}{b}.s2p": touchstone(of_ports(s, a, b)) for a, b in pairs})
    np.testing.assert_allclose(result.cases[0].response.s, s, atol=1e-11)


@pytest.mark.parametrize(
    "name", ["P1P{}", "p1_p{}", "port1-port{}", "1{}", "sn12_1-{}", "unit_27_1{}_2.4GHz", "hyb S{}1", "1to{}"]
)
def test_the_ports_are_read_from_the_names_and_shown(judge, name):
    result = judge(COUPLER, {f"{name.format(port)}.s2p": pair(1, port) for port in (3, 4)})
    assert (result.verdict, values(result)) == ("pass", pytest.approx([10, 25]))
    assert f"{name.format(4)}.s2p [1, 4]" in notes(result)


def test_the_study_overrides_the_names_and_tells_folders_apart(judge):
    files = {"a/x_12.s2p": pair(3, 1), "b/x_12.s2p": pair(1, 4)}
    result = judge("files: {a/x_12.s2p: [3, 1], b/x_12.s2p: [1, 4], c.s2p: [1, 2]}\n" + COUPLER, files)
    assert values(result) == pytest.approx([10, 25])
    assert "c.s2p" in result.warnings[0]


def test_a_pair_that_was_not_measured_is_unknown(judge):
    study = limits("coupling, min: 9 dB", "s42, max: -9 dB", "s44, max: -9 dB")
    result = judge(study, {"x_12.s2p": pair(1, 2), "x_13.s2p": pair(1, 3)})
    assert verdicts(result) == ["pass", "inconclusive", "inconclusive"]
    assert (result.checked_file, command(result).split()[2:4]) == (
        "x_12.s2p, x_13.s2p",
        ["x_12.s2p", "x_13.s2p"],
    )


def test_a_lone_files_name_counts_only_if_the_study_needs_more_ports(judge):
    assert values(judge(limits("coupling, min: 9 dB"), {"x_13.s2p": pair(1, 3)})) == pytest.approx([10])
    assert values(judge(limits("s11, max: 0 dB"), {"unit_21.s2p": pair(1, 2)})) == pytest.approx([-26])
    assert "[1, 3]" in judge(limits("s21, min: -11 dB"), {"P1P3.s2p": pair(1, 3)}).warnings[0]


def test_a_three_ports_directivity_is_s31_over_s32(judge):
    assert values(judge(COUPLER, {"a.s3p": pair(1, 2, 3)})) == pytest.approx([10, 26])


def test_a_good_match_in_one_file_does_not_hide_a_poor_one_in_another(judge):
    poor = pair(1, 3, scale=np.array([[5, 1], [1, 1]]))
    result = judge(limits("return_loss, min: 20 dB"), {"x_12.s2p": pair(1, 2), "x_13.s2p": poor})
    (check,) = result.cases[0].checks
    assert (check.verdict, check.low) == ("inconclusive", pytest.approx(26 - 20 * np.log10(5)))
    assert "differ by up to 0.2, in S11" in result.warnings[0]


def test_one_misread_file_among_several_stops_the_verdict(judge):
    misread = pair(1, 2, form="MA").replace(" MA ", " DB ")
    result = judge(limits("insertion_loss, max: 2 dB"), {"x_12.s2p": misread, "x_13.s2p": pair(1, 3)})
    assert result.verdict == "inconclusive"


def test_a_copied_file_earns_a_warning(judge):
    assert "copy" in judge(COUPLER, {"x_13.s2p": pair(1, 3), "x_14.s2p": pair(1, 3)}).warnings[0]


def test_files_with_different_frequencies_are_judged_where_both_have_values(judge):
    files = {"x_13.s2p": pair(1, 3), "x_14.s2p": pair(1, 4, ghz=np.linspace(1.23, 1.77, 8))}
    result = judge(
        limits("directivity, min: 20 dB, band: [1.3 GHz, 1.7 GHz]", "directivity, min: 20 dB"), files
    )
    assert (verdicts(result), values(result)[0]) == (["pass", "inconclusive"], pytest.approx(25))


@pytest.mark.parametrize(("start", "verdict"), [(2.1, "pass"), (3, "inconclusive")])
def test_two_bands_of_one_part_are_joined_only_if_they_meet(judge, start, verdict):
    files = {"low_12.s2p": pair(1, 2), "high_12.s2p": pair(1, 2, ghz=GHZ - 1 + start)}
    assert judge(limits("vswr, max: 2, band: [1.5 GHz, 3.1 GHz]"), files).verdict == verdict


@pytest.mark.parametrize(
    ("study", "files", "message"),
    [
        ("", {"a.s2p": pair(1, 3), "b.s2p": pair(1, 4)}, r"a\.s2p: .*files: \{a\.s2p"),
        ("", {"x_12_13.s2p": pair(1, 3), "x_14.s2p": pair(1, 4)}, "does not say which"),
        ("", {"a.s2p": pair(1, 3)}, r"part\.yaml:\d: coupling needs port 3.*files"),
        ("files: {a.s2p: [1, 2, 3]}\n", {"a.s2p": pair(1, 3)}, r"a\.s2p has 2 ports"),
        ("files: {a.s2p: [1, 5000]}\n", {"a.s2p": pair(1, 3)}, "64"),
        ("", {"x_13.s2p": pair(1, 3), "x_14.s2p": pair(1, 4, options="R 75")}, "75 ohm here, but to 50"),
    ],
    ids=range(6),
)
def test_files_that_cannot_be_joined_are_refused(judge, study, files, message):
    with pytest.raises(InputError, match=message):
        judge(study + COUPLER, files)


@pytest.mark.parametrize("name", ["2024-12-13_x_1{}", "x_1{}_21.12.2024", "x(1,{})"])
def test_a_date_in_a_name_is_no_pair_of_ports(judge, name):
    files = {f"{name.format(port)}.s2p": pair(1, port) for port in (2, 3, 4)}
    assert values(judge(COUPLER, files)) == pytest.approx([10, 25])


def test_a_lone_file_whose_name_says_otherwise_is_questioned(judge):
    match = limits("return_loss, min: 20 dB")
    assert "[1, 3, 4]" in judge(match, {"x_134.s3p": pair(1, 3, 4)}).warnings[0]
    assert "transmission" in judge(match, {"x_S21.s1p": pair(1)}).warnings[0]
    result = judge(match, {"unit_13.s2p": pair(1, 3)})
    assert not result.warnings and "[1, 3]" in notes(result)
