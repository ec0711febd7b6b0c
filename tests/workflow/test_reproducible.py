from command_bench import CHECKOUT

import emverify
from emverify.solvers.openems.run.process import solve
from emverify.solvers.openems.run.record import read_record
from emverify.solvers.openems.solver import OpenEms

TEE = """\
name: tee
device: magic_t
parameters: {a: 80 mm, b: 40 mm}
band: {start: 2.4 GHz, stop: 3.0 GHz}
"""


def test_the_resolved_study_on_one_core_gives_the_bytes_that_two_cores_gave(bench, first_run):
    bench.emverify("run", first_run.out / "guide" / "study.yaml", "--cores", "1", status=0)
    assert bench.touchstones() == first_run.touchstones()
    assert bench.summary()["cases"] == first_run.summary()["cases"]


def test_the_summary_names_the_versions(first_run):
    versions = first_run.summary()["versions"]
    assert versions["emverify"] == emverify.__version__
    assert "openEMS" in versions["openEMS"]


def test_plain_snakemake_writes_the_same_files(bench, first_run):
    study = f"study={bench.study()}"
    bench.emverify(
        "-s", CHECKOUT / "Snakefile", "--cores", "2", "--config", study, program="snakemake", status=0
    )

    def names(out):
        return {file.relative_to(out) for file in (out / "guide").rglob("*")}

    assert names(bench.out) == names(first_run.out)
    assert bench.touchstones() == first_run.touchstones()
    assert bench.summary() == first_run.summary()


def test_plain_snakemake_leaves_no_old_verdict_when_it_refuses_a_study(solved):
    study = f"study={solved.study(length='30 furlongs')}"
    refusal = solved.emverify(
        "-s", CHECKOUT / "Snakefile", "--cores", "1", "--config", study, program="snakemake", status=2
    )
    assert "guide.yaml:3" in refusal.stderr
    assert not (solved.out / "guide" / "summary.json").exists()


def test_a_profile_that_is_not_slurm_is_obeyed(solved, first_run):
    solved.records()[0].unlink()
    (solved.folder / "mine").mkdir()
    (solved.folder / "mine" / "config.yaml").write_text("cores: 1\nprintshellcmds: true\n")
    solved.emverify("run", "guide.yaml", "--profile", "mine", status=0)
    log = max(solved.out.glob(".emverify/runs/*/logs/snakemake.log")).read_text()
    assert "-m emverify.workflow solve" in log
    assert solved.touchstones() == first_run.touchstones()


def test_a_job_gives_the_same_signals_on_one_thread_and_on_two(bench):
    """Only large meshes get threads, so the runs above never try this."""
    study = emverify.parse_study(TEE, "tee.yaml")
    job = OpenEms.installed().first_plan(study.problem(study.cases[0]), study.budget).jobs[0]
    for threads in (1, 2):
        solve(job, bench.folder / f"{threads}.h5", threads)
    one, two = (read_record(bench.folder / f"{threads}.h5").signals for threads in (1, 2))
    assert one.tobytes() == two.tobytes()
