"""What summary.json, junit.xml, the Touchstone files and result.h5 hold."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import skrf

from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.outcome import LimitSpread, Spread
from emverify.analysis.response import Response
from emverify.outputs import read_result, write_results
from emverify.outputs.junit import junit_text
from emverify.outputs.sparams import touchstone_text
from emverify.outputs.summary import summary_text
from emverify.verification.judge import broken_case, judge_study


def summary_of(result):
    return json.loads(summary_text(result), parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def outcomes(result):
    root = ElementTree.fromstring(junit_text(result).encode())
    return root, {test.get("name"): test[0].tag for test in root.iter("testcase")}


def broken(result):
    return judge_study(result.study, "run", [broken_case(result.cases[0].case, "openEMS was killed.")], {})


def test_the_summary_has_the_verdict_and_what_made_it(solved):
    summary = summary_of(solved(Limit("s21", min=-1), Limit("vswr", max=1.2)))
    assert (summary["schema"], summary["name"], summary["verdict"]) == (1, "part", "fail")
    assert summary["versions"]["openEMS"] == "0.0.35"
    assert summary["study"] == {"file": "part.yaml", "text": "name: part\n"}
    (case,) = summary["cases"]
    assert case["parameters"] == {"a": 0.08, "depth": [0, 0.01]}
    assert (case["touchstone"], case["uncertainty"]) == ("cases/nominal/sparams.s4p", 0.003)
    assert case["uncertainty_parts"] == {"mesh": 0.002, "record": 0.001}
    assert (case["jobs"], case["rungs"][1]["jobs"]) == (["aa", "bb", "cc"], ["cc"])
    assert case["impedances"] == [{"name": "Ze", "field": 69.3, "uncertainty": 0.2, "closed_form": 69.4}]
    assert [(each["kind"], each["quantity"], each["verdict"]) for each in case["checks"]] == [
        ("limit", "s21", "pass"),
        ("limit", "vswr", "fail"),
        ("health", "decay", "pass"),
        ("health", "reciprocity", "pass"),
    ]
    vswr = case["checks"][1]
    assert (vswr["value"], vswr["uncertainty"]) == pytest.approx((1.5, 1.203 / 0.797 - 1.5))
    assert [each["forced"] for each in case["checks"][2:]] == [False, True]


def test_an_open_error_bar_is_null_and_reads_as_its_floor(solved):
    check = summary_of(solved(Limit("isolation", min=40)))["cases"][0]["checks"][0]
    assert (check["high"], check["text"]) == (None, "at least 50.4 dB")
    assert check["value"] - check["uncertainty"] == pytest.approx(50.4576, abs=1e-4)


def test_a_published_figure_is_listed_with_its_finding_and_source(solved):
    result = solved(published=(Limit("vswr", max=1.1, source="A paper", fitted=True),))
    check = summary_of(result)["cases"][0]["checks"][1]
    assert (check["finding"], check["source"], check["fitted"]) == ("not reproduced", "A paper", True)
    root, tests = outcomes(result)
    assert [tag for name, tag in tests.items() if "fitted: no evidence" in name] == ["skipped"]
    assert (root.get("failures"), root.get("errors")) == ("0", "0")


def test_tolerances_are_listed_with_each_limits_yield(solved):
    result = solved()
    limit = LimitSpread(
        Limit("vswr", max=2), 1.5, {"a": np.float64(0.1)}, np.inf, -np.inf, {"a": 1e-4}, 2.5, 0.9
    )
    spread = Spread({"a": 1e-4}, (limit,), 1000, 1, 0.9, (0.88, 0.92), (0.8, 0.95), 0.001)
    listed = summary_of(replace(result, cases=(replace(result.cases[0], spread=spread),)))["cases"][0]
    assert listed["tolerances"]["yield_interval"] == [0.88, 0.92]
    assert listed["tolerances"]["limits"][0]["sensitivity"] == {"a": 0.1}
    assert listed["tolerances"]["limits"][0]["worst_value"] is None


def test_junit_has_one_test_a_check_and_inconclusive_is_an_error(solved):
    root, tests = outcomes(solved(*(Limit("vswr", max=most) for most in (2, 1.5, 1.2, 1.2))))
    assert list(tests.values()) == ["system-out", "error", "failure", "failure", "system-out", "system-out"]
    assert (root.get("tests"), root.get("failures"), root.get("errors")) == ("6", "2", "1")
    assert "health: reciprocity (forced: no evidence)" in tests


def test_junit_classes_tell_the_commands_apart_and_end_in_the_whole_case(solved):
    result = solved()
    (case,) = result.cases
    result = replace(result, cases=(replace(case, case=replace(case.case, name="wall=2.5mm")),))
    packages = []
    for mode in ("run", "check", "model"):
        root, _ = outcomes(replace(result, mode=mode))
        assert root[0].get("name") == f"{result.name}.wall=2.5mm"
        package, _, last = root[0][0].get("classname").rpartition(".")
        assert last == "wall=2·5mm"
        packages.append(package)
    assert packages == [result.name, f"{result.name}.check", f"{result.name}.model"]


def test_junit_is_red_for_an_unhealthy_or_a_broken_case(solved):
    assert outcomes(solved(healthy=False))[1]["health: decay"] == "error"
    root, tests = outcomes(broken(solved()))
    assert tests == {"case": "error"}
    assert "killed" in root.find(".//error").get("message")


def test_a_broken_case_has_its_cause_and_no_files(solved, tmp_path):
    write_results(solved(), tmp_path)
    folder = write_results(broken(solved()), tmp_path)
    (case,) = json.loads((folder / "summary.json").read_text())["cases"]
    assert (case["verdict"], case["touchstone"], case["notes"]) == ("broken", None, ["openEMS was killed."])
    assert not (folder / "cases").exists()


def test_odd_characters_in_a_name_stay_plain_text(solved, tmp_path):
    name = 'a <b>&"é\x01\n# MHz'
    folder = write_results(solved(name=name), tmp_path)
    assert ElementTree.parse(folder / "junit.xml").getroot().get("name") == 'a <b>&"é  # MHz'
    assert skrf.Network(str(folder / "cases/nominal/sparams.s4p")).f[0] == 1e9


@pytest.mark.parametrize("z0", [(50,), (75, 75), (50, 75), (50,) * 4, (50, 75, 1, 2), (50,) * 6])
def test_scikit_rf_reads_back_the_touchstone_file(z0, tmp_path):
    s = np.random.default_rng(0).normal(size=(3, len(z0), len(z0), 2)) @ [1, 1j]
    path = tmp_path / f"sparams.s{len(z0)}p"
    path.write_text(
        touchstone_text(Response(np.array([1e9, 2e9 / 3 * 2, 3e9]), s, np.zeros(s.shape), z0), [])
    )
    network = skrf.Network(str(path))
    np.testing.assert_allclose(network.s, s, atol=1e-11)
    np.testing.assert_allclose(network.f, [1e9, 4e9 / 3, 3e9], rtol=1e-14)
    np.testing.assert_allclose(network.z0[0], z0)


def test_only_waveguide_files_say_that_they_are_never_renormalised(solved, tmp_path):
    for z0 in (None, (50,) * 4):
        text = (write_results(solved(z0=z0), tmp_path) / "cases/nominal/sparams.s4p").read_text()
        assert ("never renormalised" in text) == (z0 is None)


def test_the_same_result_gives_the_same_bytes_in_any_folder(solved, tmp_path):
    def contents(out):
        folder = write_results(solved(), out)
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    first = contents(tmp_path / "one")
    assert len(first) == 6
    assert first == contents(tmp_path / "zwei é")


def test_result_h5_has_the_bound_and_its_parts_for_each_entry_and_frequency(solved, tmp_path):
    result = solved()
    stored = read_result(write_results(result, tmp_path) / "cases/nominal/result.h5")
    assert stored.response.frequency.tolist() == [1e9, 2e9, 3e9]
    assert stored.response.s[:, 2, 3] == pytest.approx([0.1, 0.2, 0.3])
    assert stored.response.bound.shape == stored.circuit.shape == (3, 4, 4)
    np.testing.assert_array_equal(stored.parts["mesh"] + stored.parts["record"], stored.response.bound)
    np.testing.assert_array_equal(stored.dense.s, result.cases[0].response.s)
