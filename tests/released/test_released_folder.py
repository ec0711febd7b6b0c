"""The commands and functions of the first release, over an output folder that it wrote."""

import re
import shutil

import numpy as np
import pytest
import skrf
from command_bench import CHECKOUT, Bench
from released_program import DEVICE, RESULTS, SHIPPED, STUDIES, attributes
from stored_folders import assert_agrees, assert_opens_whole, assert_writes_all_of

import emverify
from emverify.outputs import read_result, retire, versions, write_results
from emverify.report import render_index, render_report

RUNS = ("guide", "line", "waveguide_iris", "window")
FOLDERS = (*RUNS, "guide.model", "guide.check")
MEASURED = RESULTS / "guide" / "cases" / "nominal" / "sparams.s2p"


def upgraded(bench):
    """The bench as a user's folder on the day of the upgrade."""
    shutil.copytree(STUDIES, bench.folder, dirs_exist_ok=True)
    shutil.copytree(RESULTS, bench.out)
    shutil.copy(DEVICE.with_suffix(".yaml"), bench.folder)
    bench.env["EMVERIFY_DEVICES"] = str(DEVICE)
    return bench


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """The commands that wrote the stored folder, given again over it."""
    bench = upgraded(Bench(tmp_path_factory.mktemp("released")))
    bench.emverify("tune", "window.yaml", "--out", "results", "--cores", "2", status=0)
    bench.emverify("run", "guide.yaml", "line.yaml", "waveguide_iris.yaml", "--cores", "2", status=1)
    bench.emverify("model", "guide.yaml", "--out", "results", status=0)
    bench.emverify("check", MEASURED, "--study", "guide.yaml", "--out", "results", status=0)
    return bench


@pytest.mark.parametrize("name", FOLDERS)
def test_every_stored_file_opens_whole(name, monkeypatch):
    monkeypatch.setenv("EMVERIFY_DEVICES", str(DEVICE))
    folder = RESULTS / name
    assert_opens_whole(folder)


def test_the_stored_cache_is_counted_and_pruned_and_the_results_stay(bench):
    records = upgraded(bench).records()
    assert f"{len(records)} records" in bench.emverify("cache", "size", "--out", "results", status=0).stdout
    bench.emverify("cache", "prune", status=0)
    assert bench.records() == records

    shutil.rmtree(bench.out / "line")
    bench.emverify("cache", "prune", status=0)
    of_line = set(bench.summary("line", RESULTS)["cases"][0]["jobs"])
    assert bench.records() == [record for record in records if record.stem not in of_line]
    bench.emverify("cache", "prune", "--all", status=0)
    assert not [file for part in ("records", "memos") for file in bench.out.glob(f".emverify/{part}/*/*/*")]
    assert bench.records() == []
    assert_agrees(bench.out / "guide", RESULTS / "guide")


def test_a_check_draws_the_stored_run_beside_the_file(bench):
    result = emverify.check_touchstone(file=MEASURED, study=STUDIES / "guide.yaml", out=upgraded(bench).out)
    assert (result.verdict, result.mode, result.checked_file) == ("pass", "check", "sparams.s2p")
    stored = read_result(MEASURED.with_name("result.h5"))
    assert np.array_equal(result.cases[0].simulation.s[0], stored.response.s[0])


def test_a_study_of_limits_alone_reorders_and_renormalises_a_stored_file(tmp_path):
    file = RESULTS / "line" / "cases" / "nominal" / "sparams.s2p"
    expected = skrf.Network()
    expected.read_touchstone(str(file))
    expected.renormalize(45)
    (case,) = emverify.check_touchstone(file, STUDIES / "limits_only.yaml", tmp_path).cases
    assert case.verdict == "pass"
    assert case.network.s == pytest.approx(expected.flipped().s, abs=1e-9)


@pytest.mark.parametrize("name", FOLDERS)
def test_the_same_commands_write_every_released_file_and_field_and_the_same_s(rerun, name):
    old, new = RESULTS / name, rerun.out / name
    assert (rerun.out / "index.html").exists()
    assert_writes_all_of(new, old)


def test_pruning_after_the_upgrade_keeps_what_a_repeated_run_needs(rerun, bench):
    shutil.copytree(rerun.out, bench.out)
    bench.emverify("cache", "prune", status=0)
    bench.emverify("run", STUDIES / "guide.yaml", status=0)
    assert bench.solves() == []


def test_plain_snakemake_solves_afresh_and_agrees_with_the_stored_s(bench):
    config = (f"study={STUDIES / 'line.yaml'}", "out=fresh")
    bench.emverify(
        "-s", CHECKOUT / "Snakefile", "--cores", "2", "--config", *config, program="snakemake", status=0
    )
    assert bench.solves()
    assert_agrees(bench.folder / "fresh" / "line", RESULTS / "line")


def test_a_result_has_every_documented_attribute(rerun, bench):
    shutil.copytree(rerun.out, bench.out)
    studies = [emverify.load_study(STUDIES / "guide.yaml"), str(STUDIES / "line.yaml")]
    guide, line = results = emverify.run(studies, bench.out, cores=1, profile=None, progress=False)
    assert isinstance(line, emverify.StudyResult) and isinstance(line.study, emverify.Study)
    assert (guide.exit_status, line.exit_status, line.name, line.verdict) == (0, 1, "line", "fail")
    assert line.versions.keys() >= {"emverify", "openEMS", "python", "numpy"}
    assert versions(line.versions["openEMS"]).items() <= line.versions.items()

    (case,), (written,) = line.cases, bench.summary("line")["cases"]
    assert isinstance(case, emverify.CaseResult)
    assert attributes(case, "name verdict parameters uncertainty").items() <= written.items()
    assert list(case.notes) == written["notes"]
    assert np.array_equal(case.network.s, case.at_points.s) and case.at_points.bound.shape == (5, 2, 2)
    assert case.network.f == pytest.approx(case.at_points.frequency)
    (check,) = case.checks
    assert check.limit.quantity == "return_loss"
    assert (
        attributes(check, "kind verdict frequency value low high margin").items()
        <= written["checks"][0].items()
    )
    assert case.health
    assert all(
        each.holds and each.name and each.detail and each.value <= each.allowed for each in case.health
    )

    assert "line" in render_report(line) and "guide" in render_index(results)
    folder = write_results(line, bench.folder / "copy", report="my page")
    assert (folder / "report.html").read_text() == "my page"
    retire(folder.parent, "line", index=False)
    assert not (folder / "summary.json").exists()


def test_tuning_from_python_gives_the_stored_design(rerun, bench, monkeypatch):
    from emverify.tuning import tune
    from emverify.workflow.session import Session

    monkeypatch.setenv("EMVERIFY_DEVICES", str(DEVICE))
    shutil.copytree(rerun.out, bench.out)
    stored = emverify.load_study(RESULTS / "window" / "tuned.yaml").cases[0].parameters
    result = emverify.tune(STUDIES / "window.yaml", bench.out, cores=1, profile=None, progress=True)
    assert result.cases[0].parameters == stored
    with Session(bench.out) as session:
        assert tune(emverify.load_study(STUDIES / "window.yaml"), session).cases[0].parameters == stored
    assert (bench.out / "window" / "tuned.earlier.yaml").exists()


def test_the_other_commands_take_their_released_arguments(bench):
    assert re.fullmatch(r"emverify \d\S+\n", bench.emverify("--version", status=0).stdout)
    assert "openEMS" in bench.emverify("doctor", status=0).stdout
    bench.emverify("example", "waveguide_iris", "mine", status=0)
    assert (bench.folder / "mine" / "waveguide_iris.py").exists()
    wish = ["edge_coupler", "--coupling", "10dB", "--f0", "2.68GHz", "--eps-r", "2.6", "--b", "3.2mm"]
    (bench.folder / "edge.yaml").write_text(bench.emverify("design", *wish, status=0).stdout)
    for flag, profile in (("--dry-run", "slurm"), ("-n", SHIPPED / "profiles" / "slurm")):
        assert "1 case" in bench.emverify("run", "edge.yaml", flag, "--profile", profile, status=0).stdout
    bench.emverify("run", "absent.yaml", status=2)
    assert bench.solves() == []
