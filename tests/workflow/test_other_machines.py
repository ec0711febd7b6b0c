"""Users, profiles, versions and builds of openEMS other than those of the machine that runs the tests."""

import ctypes
import shlex
import sys
from importlib import metadata

import numpy as np
import pytest
from command_bench import CHECKOUT
from field_bench import needs_ngsolve

from emverify import load_study
from emverify.commands import doctor
from emverify.errors import InputError
from emverify.solvers.fem.libraries import provide_quadmath
from emverify.solvers.openems.run.process import solve
from emverify.solvers.openems.run.record import read_record
from emverify.solvers.openems.solver import OpenEms
from emverify.workflow.profile import find_profile, machine_for

NO_NAME = "import pwd\ndef unknown(uid): raise KeyError(uid)\npwd.getpwuid = unknown\n"
# As openEMS's HDF5_File_Writer does after 0.0.36: a compound of r and i, indexed [component, x, y, z].
NEW_LAYOUT = """
import glob, h5py
for name in glob.glob("field_*.h5"):
    with h5py.File(name, "r+") as file:
        data = file["FieldData/FD"]
        data["f0"] = (data["f0_real"][()] + 1j * data["f0_imag"][()]).swapaxes(1, 3)
        del data["f0_real"], data["f0_imag"]
"""
BUILDS = {
    "from the tag v0.0.35": (
        '[[ $* = *engine=sse* ]] && { echo "Error: Engine is not set! Exit!"; exit 1; }; exec "$REAL" "$@"'
    ),
    "after 0.0.36": f'"$REAL" "$@" && {shlex.join([sys.executable, "-c", NEW_LAYOUT])}',
}


@pytest.mark.parametrize("home", ["/dev/null", None])
def test_a_user_with_no_name_and_no_home_can_run(solved, home):
    (solved.folder / "sitecustomize.py").write_text(NO_NAME)
    gone = ("HOME", "USER", "LOGNAME", "LNAME", "USERNAME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
    solved.env = {name: value for name, value in solved.env.items() if name not in gone}
    solved.env |= {"PYTHONPATH": str(solved.folder)} | ({"HOME": home} if home else {})
    solved.records()[0].unlink()
    solved.emverify("run", "guide.yaml", status=0)


def test_a_worker_that_dies_every_time_is_quoted(solved):
    solved.records()[0].unlink()
    solved.solver('echo "the last straw" > /proc/$PPID/fd/2; kill -KILL $PPID')
    solved.emverify("run", "guide.yaml", status=4)
    (note,) = solved.summary()["cases"][0]["notes"]
    assert "the last straw" in note and "SIGKILL" in note


@pytest.mark.parametrize("build", BUILDS)
def test_other_builds_of_openems_give_the_same_record(bench, monkeypatch, build):
    for name in ("PATH", "BENCH"):
        monkeypatch.setenv(name, bench.env[name])
    study = load_study(bench.study())
    jobs = OpenEms.installed().first_plan(study.problem(study.cases[0]), study.budget).jobs
    job = next(job for job in jobs if job.simulation.field_maps)
    solve(job, bench.folder / "usual.h5")
    bench.solver(BUILDS[build])
    solve(job, bench.folder / "other.h5")
    usual, other = (read_record(bench.folder / name) for name in ("usual.h5", "other.h5"))
    assert np.array_equal(usual.signals, other.signals)
    assert usual.fields and all(map(np.array_equal, usual.fields, other.fields))


@pytest.mark.parametrize(
    "names",
    [
        "config.bak.yaml config.yaml",
        "config.yaml config.v8+.yaml config.v9+.yaml config.v10+.yaml",
        "profile.yaml config-old.yaml config.v8+.yaml",
    ],
)
def test_the_profiles_file_is_the_one_that_snakemake_takes(tmp_path, names):
    from snakemake.cli import get_profile_dir

    for name in names.split():
        (tmp_path / name).touch()
    assert find_profile(tmp_path) == get_profile_dir(str(tmp_path))[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cluster: sbatch -t {resources.runtime}\njobs: 50", "`cluster`.*Snakemake 7.*`executor`"),
        ("slurm: true", "`slurm`.*`executor`"),
        ("executor: pbs", "pip install snakemake-executor-plugin-pbs"),
        ("executor: slurm\nlatency_wiat: 5", "no option `latency_wiat`"),
    ],
)
def test_a_profile_that_snakemake_would_refuse_is_refused_at_once(tmp_path, text, words):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        machine_for(None, find_profile(tmp_path))


def test_a_copy_of_the_shipped_profile_is_accepted(tmp_path):
    (tmp_path / "config.yaml").write_bytes(find_profile("slurm").read_bytes())
    machine = machine_for(None, find_profile(tmp_path))
    assert (machine.cluster, machine.slots, machine.latency) == (True, 100, 60)


def test_plain_snakemake_keeps_a_folders_name_that_looks_like_a_number(bench):
    config = f"study={bench.study()}", "out=2.10"
    bench.any_solver = True
    bench.emverify("-ns", CHECKOUT / "Snakefile", "-c1", "--config", *config, program="snakemake", status=0)
    assert [folder.name for folder in bench.folder.glob("2*")] == ["2.10"]


@pytest.mark.parametrize(("name", "old"), [("snakemake", "9.18.2"), ("ngsolve", "6.2.2404")])
def test_doctor_names_a_package_that_is_too_old(monkeypatch, name, old):
    installed = metadata.version
    monkeypatch.setattr(metadata, "version", lambda package: old if package == name else installed(package))
    (line,) = (str(each) for each in doctor.examine() if each.state == "MISSING")
    assert f"{old} does not fit. Get it with: pip install '{name}" in line


@needs_ngsolve
def test_a_system_with_no_libquadmath_gets_numpys():
    """Under a name that no system has."""
    provide_quadmath("libabsent.so.0")
    assert ctypes.CDLL("libabsent.so.0").quadmath_snprintf
