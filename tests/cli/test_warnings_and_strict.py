"""A warning shows in every output, and with `strict` every output calls a pass with one inconclusive."""

import json
import re
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import pytest

import emverify
from emverify.terminal.summary import show_results

BACKWARDS = "{quantity: return_loss, max: 20 dB}"
SLIP = "{quantity: s21, min: -40 dB}"  # an empty guide meets it


@pytest.fixture
def checked(tmp_path):
    """Checks a one-port with this reflection, against a study whose file name is markup."""

    def check(limit, reflection=0.5, more="", **options):
        (tmp_path / "part.s1p").write_text(f"# GHz S MA R 50\n1 {reflection} 0\n1.1 {reflection} 0\n")
        study = emverify.parse_study(f"name: x\nlimits: [{limit}]\n{more}", "<i>&.yaml", need_device=False)
        return emverify.check_touchstone(tmp_path / "part.s1p", study, tmp_path, **options)

    return check


def outputs(folder):
    """The summary, the JUnit tree, and the report's header."""
    header = re.search("(?s)<header>.*</header>", (folder / "report.html").read_text("utf-8")[:50_000])[0]
    return json.loads((folder / "summary.json").read_bytes()), ElementTree.parse(folder / "junit.xml"), header


@pytest.mark.parametrize(
    ("strict", "verdict", "tag"), [(False, "pass", "skipped"), (True, "inconclusive", "error")]
)
def test_a_warning_is_text_in_every_output_and_they_agree_on_the_verdict(
    checked, tmp_path, capsys, strict, verdict, tag
):
    result = checked(BACKWARDS, strict=strict)
    (warning,) = result.warnings
    summary, junit, header = outputs(tmp_path / "x.check")
    show_results([result], tmp_path)
    shown = capsys.readouterr().out
    assert {result.verdict, result.cases[0].verdict, summary["verdict"], summary["cases"][0]["verdict"]} == {
        verdict
    }
    assert summary["warnings"] == [warning]
    assert [warning in each.text for each in junit.findall(f"*[@name='x.warnings']/*/{tag}")] == [True]
    assert (junit.getroot().get("errors") != "0") == strict
    assert f'"verdict {verdict}"' in header
    assert warning in unescape(header)
    assert "<i>" not in header
    assert ("--strict" in header) == ("--strict" in shown) == strict
    assert f"x: {verdict.upper()}" in shown
    assert f"Warning: {warning}" in shown


def test_strict_leaves_a_fail_and_a_pass_with_no_warning_alone(checked):
    assert checked(BACKWARDS, reflection=0.01, strict=True).verdict == "fail"
    assert checked("{quantity: vswr, max: 4}", strict=True).verdict == "pass"


def test_strict_holds_for_a_warning_that_a_case_gains_later(checked):
    result = checked("{quantity: vswr, max: 4}", strict=True)
    (clean,) = result.cases
    warned = replace(clean, warnings=("Odd.",))
    later = replace(result, cases=(warned, clean, warned))
    assert (later.warnings, later.exit_status) == (("Odd.",), 3)
    assert [case.verdict for case in later.cases] == ["inconclusive", "pass", "inconclusive"]


def test_a_cached_run_follows_strict_there_and_back(solved):
    study = solved.study(limit=SLIP)
    for strict, verdict in ((False, "pass"), (True, "inconclusive"), (False, "pass")):
        assert emverify.run(study, solved.out, strict=strict).verdict == verdict
        summary, _, header = outputs(solved.out / "guide")
        assert summary["verdict"] == verdict
        assert f'"verdict {verdict}"' in header
    assert solved.solves() == []


def test_warnings_come_before_any_solve_and_in_a_dry_run(bench):
    bench.study(limit=SLIP)
    assert "Warning: guide.yaml:7" in bench.emverify("run", "guide.yaml", "-n", status=0).stdout
    bench.solver("exit 1")
    told = bench.emverify("run", "guide.yaml", "--cores", "1", "--strict", status=4).stderr
    assert told.index("Warning: guide.yaml:7") < told.index("cannot pass") < told.index("Round 1")
    assert "Warning: guide.yaml:7" in bench.emverify("model", "guide.yaml", "--strict", status=3).stdout


def test_a_study_with_no_limits_says_that_nothing_was_checked(checked, tmp_path, capsys):
    show_results([checked("")], tmp_path)
    assert "nothing was checked" in capsys.readouterr().out


def test_the_margin_of_a_value_below_the_floor_is_that_of_its_known_end(checked, tmp_path, capsys):
    """0.0001 + 0.02 is a return loss of 33.936 dB."""
    show_results(
        [checked("{quantity: return_loss, min: 30}", 0.0001, "measurement_uncertainty: 0.02")], tmp_path
    )
    assert re.search(r"at least 33\.9 dB +≥ \+3\.93 dB", capsys.readouterr().out)
