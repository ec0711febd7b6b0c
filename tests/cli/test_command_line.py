import os
import pty
import subprocess
from importlib.util import find_spec

import pytest

import emverify

FAILS = "{quantity: vswr, min: 2}"
UNDECIDED = {"limit": "{quantity: s21, max: 0 dB}", "more": "budget: 3e6"}  # the true value is 0 dB


def test_help_lists_the_commands_and_loads_no_heavy_library(bench):
    bench.env["PYTHONPROFILEIMPORTTIME"] = "1"
    shown = bench.emverify("--help", status=0)
    assert {"run", "check", "model", "design", "tune", "doctor", "cache", "example"} <= set(
        shown.stdout.split()
    )
    loaded = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "snakemake", "h5py", "yaml", "rich.console"}


def test_version_is_that_of_the_package(bench):
    assert bench.emverify("--version", status=0).stdout == f"emverify {emverify.__version__}\n"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run absent.yaml", "absent.yaml"),
        ("run guide.yaml --cores 0", "--cores"),
        ("run guide.yaml --profile absent", "no Snakemake profile 'absent'"),
        ("run guide.yaml --out guide.yaml", "not a folder"),
        ("run guide.yaml copy.yaml", "more than one study is named 'guide'"),
        ("tune guide.yaml", "nothing to tune"),
        ("design edge_coupler --coupling", "--coupling has no value"),
        ("design edge_coupler --b 1mm --b 2mm", "--b is given twice"),
        ("example absent", "no example called 'absent'"),
        ("cache empty", "emverify cache prune"),
    ],
)
def test_a_bad_command_exits_2_with_its_cause_and_writes_nothing(bench, words, cause):
    bench.study()
    bench.study(file="copy.yaml", length="40 mm")
    assert cause in bench.emverify(*words.split(), status=2).stderr
    assert not bench.out.exists()


def test_every_bad_study_is_named_before_any_good_one_is_solved(bench):
    studies = bench.study(), bench.study("bare", length="30"), bench.study("typo", more="acuracy: 0.1")
    told = bench.emverify("run", *studies, status=2).stderr
    assert "bare.yaml:3" in told
    assert "typo.yaml:8" in told
    assert bench.solves() == []


def test_broken_comes_before_fail_before_inconclusive_before_pass(solved):
    studies = ["guide.yaml", solved.study("undecided", **UNDECIDED)]
    solved.emverify("run", *studies, status=3)
    studies.insert(1, solved.study("failing", limit=FAILS))
    solved.emverify("run", *studies, status=1)
    solved.solver("exit 1")
    shown = solved.emverify("run", *studies, solved.study("new", length="50 mm"), status=4).stdout
    for line in ("guide: PASS", "failing: FAIL", "undecided: INCONCLUSIVE", "new: BROKEN"):
        assert line in shown
    assert "new/report.html" in (solved.out / "index.html").read_text(encoding="utf-8")


def test_piped_output_is_plain_lines_that_lead_to_the_report(first_run):
    shown = first_run.outcome
    assert not {"\x1b", "\r"} & set(shown.stdout + shown.stderr)
    assert f"Round 1: {len(first_run.first_solves)} solver jobs" in shown.stderr
    assert any("PASS" in line and "VSWR at most 1.2" in line for line in shown.stdout.splitlines())
    assert (first_run.folder / shown.stdout.split("Report: ")[1].strip()).is_file()


def test_a_terminal_gets_a_bar_with_the_time_left(solved):
    solved.records()[0].unlink()
    solved.env["TERM"] = "xterm"
    screen, keyboard = pty.openpty()
    run = solved.start("run", "guide.yaml", stdout=keyboard, stderr=keyboard)
    os.close(keyboard)
    shown = b""
    with open(screen, "rb", buffering=0) as file, pytest.raises(OSError):  # which is how a terminal ends
        while part := file.read(4096):
            shown += part
    solved.finish(run, 0)
    assert b"s left" in shown
    assert b"\x1b[32mPASS" in shown


def test_a_closed_pipe_does_not_change_the_exit_status(solved):
    run = solved.start("run", "guide.yaml", stderr=subprocess.DEVNULL)
    run.stdout.close()
    assert run.wait() == 0


def test_a_dry_run_counts_what_a_run_solves_and_starts_nothing(bench, first_run):
    shown = bench.emverify("run", bench.study(), "--dry-run", status=0).stdout
    (case,) = first_run.summary()["cases"]
    assert f"1 case, {len(case['jobs'])} solver jobs" in shown
    assert all(word in shown for word in ("cells", "MB of memory", "core time"))
    assert bench.solves() == []
    assert not bench.out.exists()
    assert " 0 to solve" in first_run.emverify("run", "guide.yaml", "--dry-run", status=0).stdout


def test_a_dry_run_of_a_sweep_is_the_same_on_one_core_and_two(bench):
    bench.study(more=f"sweep: {{length: [{', '.join(f'{20 + 5 * n} mm' for n in range(45))}]}}")
    one, two = (bench.emverify("run", "guide.yaml", "-n", "--cores", n, status=0).stdout for n in "12")
    assert "45 cases" in one
    assert one.split("grouped into")[0] == two.split("grouped into")[0]


def test_a_designed_study_passes_its_model_and_that_passes_its_check_with_no_solver(bench):
    bench.remove_solver()
    words = "design edge_coupler --coupling 10dB --f0=2.68GHz --eps-r 2.6 --b 3.2 mm"
    (bench.folder / "edge.yaml").write_text(bench.emverify(*words.split(), status=0).stdout, encoding="utf-8")
    bench.emverify("model", "edge.yaml", status=0)
    (file,) = bench.out.glob("edge_coupler.model/cases/*/sparams.s4p")
    bench.emverify("check", file, "--study", "edge.yaml", status=0)
    assert bench.summary("edge_coupler.check")["verdict"] == "pass"


def test_an_example_is_listed_and_copied_but_never_over_an_edited_file(bench):
    assert "own_device/waveguide_iris" in bench.emverify("example", status=0).stdout.split()
    bench.emverify("example", "waveguide_iris", "start", status=0)
    assert sorted(os.listdir(bench.folder / "start")) == ["waveguide_iris.py", "waveguide_iris.yaml"]
    mine = bench.folder / "start" / "waveguide_iris.yaml"
    mine.write_text("mine")
    bench.emverify("example", "waveguide_iris", "start", status=2)
    assert mine.read_text() == "mine"


def test_doctor_finds_the_solver_or_says_how_to_get_it(bench):
    shown = bench.emverify("doctor", status=0).stdout
    assert all(word in shown for word in ("openEMS v", "bindings", "snakemake"))
    bench.remove_solver()
    assert (
        "apt-get install openems" in bench.emverify("doctor", status=0 if find_spec("ngsolve") else 4).stdout
    )
