"""No broken run can pass, and each names its cause."""

import pytest
from field_bench import needs_ngsolve

from emverify import load_study
from emverify.solvers.errors import SolverError
from emverify.solvers.openems.run.process import solve
from emverify.solvers.openems.solver import OpenEms

RUN = '"$REAL" "$@"'
FAULTS = {
    "is killed": ("kill -KILL $$", "killed by signal 9"),
    "stops early": (
        f"""sed -i -E 's/NumberOfTimesteps="[0-9]+"/NumberOfTimesteps="100"/' "$1"; {RUN}""",
        "stopped early",
    ),
    "writes NaN": (f"{RUN}; sed -i -E '20,$s/\\s\\S+$/\\tnan/' probe_*", "NaN"),
    "writes nothing": ("exit 0", "wrote nothing"),
    "drops a solid": (
        """sed -i 's|</Properties>|<Metal Name="lost"><Primitives><Box Priority="1"><P1 X="9e3" Y="9e3" """
        f"""Z="9e3"/><P2 X="9e4" Y="9e4" Z="9e4"/></Box></Primitives></Metal>&|' "$1"; {RUN}""",
        "dropped a solid",
    ),
}
RARER_FAULTS = {
    "crashes": ("echo 'no licence'; exit 7", "exit status 7"),
    "finds a file named ABORT": (f"touch ABORT; {RUN}", "stopped early"),
    "cuts its signals short": (f"{RUN}; sed -i '20,$d' probe_*", "stopped early"),
    "writes only zeros": (f"{RUN}; sed -i -E '/^%/!s/\\s\\S+$/\\t0/' probe_*", "only zeros"),
    "writes only its log": (f"{RUN}; rm probe_*", "wrote nothing"),
}


def assert_broken(bench, cause):
    shown = bench.emverify("run", "guide.yaml", status=4).stdout
    summary = bench.summary()
    assert summary["verdict"] == "broken"
    assert cause in shown
    assert cause in summary["cases"][0]["notes"][0]
    assert not list(bench.out.glob("guide/cases/*/*"))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_solver_is_named_and_replaces_the_earlier_pass(solved, fault):
    script, cause = FAULTS[fault]
    *kept, lost = solved.records()
    lost.unlink()
    solved.solver(script)
    assert_broken(solved, cause)
    assert solved.records() == kept


@pytest.mark.parametrize("fault", RARER_FAULTS)
def test_a_faulty_solver_leaves_no_record(bench, monkeypatch, fault):
    script, cause = RARER_FAULTS[fault]
    bench.solver(script)
    for name in ("PATH", "BENCH"):
        monkeypatch.setenv(name, bench.env[name])
    study = load_study(bench.study())
    job = OpenEms.installed().first_plan(study.problem(study.cases[0]), study.budget).jobs[0]
    with pytest.raises(SolverError, match=cause):
        solve(job, bench.folder / "record.h5")
    assert not list(bench.folder.glob("record*"))


def test_a_missing_solver_is_named_and_replaces_the_earlier_pass(solved):
    solved.remove_solver()
    solved.study(more="solver: openems")
    assert_broken(solved, "no openEMS on PATH")


@needs_ngsolve
def test_with_no_openems_a_study_passes_on_finite_elements_and_says_so(solved):
    solved.remove_solver()
    assert "because openEMS is not installed" in solved.emverify("run", "guide.yaml", status=0).stdout
    summary = solved.summary()
    assert (summary["cases"][0]["solver"], summary["versions"]["openEMS"]) == ("fem", "not available")
    assert summary["versions"]["NGSolve"] == summary["cases"][0]["solvers"][0]["version"]


@needs_ngsolve
@pytest.mark.parametrize(
    ("fault", "cause"),
    [("os.kill(os.getpid(), 11)", "NGSolve crashed"), ("1 / 0", "NGSolve failed with ZeroDivisionError")],
)
def test_a_crash_in_the_finite_elements_breaks_the_case_and_not_the_run(solved, fault, cause):
    (solved.folder / "sitecustomize.py").write_text(
        "import os, sys\nif 'solve' in sys.orig_argv:\n"
        "    import emverify.solvers.fem.solve as fem\n"
        f"    fem.make_mesh = lambda simulation: {fault}\n"
    )
    solved.env["PYTHONPATH"] = str(solved.folder)
    solved.study(more="solver: both")
    assert_broken(solved, cause)


def test_a_solver_that_is_killed_once_is_tried_again(solved, first_run):
    solved.records()[0].unlink()
    solved.solver(f"[ $N = 1 ] && kill -KILL $$; {RUN}")
    solved.emverify("run", "guide.yaml", status=0)
    assert len(solved.solves()) == 2
    assert solved.touchstones() == first_run.touchstones()


def test_one_broken_case_does_not_stop_the_others_and_is_solved_next_time(bench):
    bench.study(more="sweep: {length: [30 mm, 40 mm]}")
    bench.solver(f"[ $N = 1 ] && exit 1; {RUN}")
    bench.emverify("run", "guide.yaml", "--cores", "1", status=4)
    assert sorted(case["verdict"] for case in bench.summary()["cases"]) == ["broken", "pass"]
    assert "exit status 1" in (bench.out / "guide" / "report.html").read_text(encoding="utf-8")

    bench.solves()
    bench.solver()
    bench.emverify("run", "guide.yaml", status=0)
    assert len(bench.solves()) == 1
