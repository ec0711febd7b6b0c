"""Through a real Slurm, which scripts/private-slurm starts for these tests alone."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest
from command_bench import CHECKOUT, is_alive, wait_until

SCRIPT = CHECKOUT / "scripts" / "private-slurm"
COMMAND = ("run", "guide.yaml", "--profile", "slurm")
# A user's habits, each of which would hide our jobs from squeue or from scancel.
FILTERS = {"SQUEUE_PARTITION": "short", "SQUEUE_ACCOUNT": "nobody", "SCANCEL_PARTITION": "short"}
IRIS = """\
name: iris
device: waveguide_iris
parameters: {guide: WR-90, opening: 14 mm}
band: {start: 9 GHz, stop: 11 GHz, points: 5}
accuracy: 0.05
"""


@pytest.fixture(scope="module")
def cluster():
    daemons = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    if not all(
        shutil.which(program, path=daemons) for program in ("munged", "slurmctld", "slurmd", "sbatch")
    ):
        pytest.skip("Slurm is not installed; `make test` installs it.")
    with tempfile.TemporaryDirectory(prefix="slurm-", ignore_cleanup_errors=True) as folder:
        with (log := Path(folder) / "start.log").open("w") as errors:
            if subprocess.run([SCRIPT, "start", folder], stderr=errors).returncode:
                pytest.skip(f"A private Slurm cannot start here: {log.read_text()}")
        daemons = [int(file.read_text()) for file in Path(folder).glob("*.pid")]
        yield Path(folder)
        (Path(folder) / "slurmd.pid").unlink()  # as a daemon does before it has ended
        subprocess.run([SCRIPT, "stop", folder], check=True)
        assert len(daemons) == 3
        assert not any(map(is_alive, daemons))


class Queue:
    """Points a bench at the cluster, and reads the jobs that it has submitted."""

    def __init__(self, bench, cluster):
        bench.env["SLURM_CONF"] = str(cluster / "slurm.conf")
        bench.env["PATH"] = os.pathsep.join(
            map(str, (bench.folder / "bin", cluster / "bin", bench.env["PATH"]))
        )
        self._bench, self._cluster = bench, cluster

    def script(self, name, code):
        """In front of the cluster's own clients."""
        path = self._bench.folder / "bin" / name
        path.write_text(f"#!/bin/bash\nREAL={self._cluster}/bin\n{code}\n")
        path.chmod(0o755)

    def ask(self, *command):
        return subprocess.run(command, env=self._bench.env, capture_output=True, text=True, check=True).stdout

    def jobs(self):
        lines = self.ask("squeue", "--noheader", "--states=all", "--sort=i", "--format=%i|%T|%P|%m|%l|%Z")
        names = ("id", "state", "partition", "memory", "time", "folder")
        jobs = [dict(zip(names, line.split("|"), strict=True)) for line in lines.splitlines()]
        return [job for job in jobs if job["folder"].startswith(str(self._bench.folder))]


def test_slurm_gives_the_bytes_of_a_local_run_even_for_a_users_device(solved, cluster):
    queue = Queue(solved, cluster)
    solved.env |= {"EMVERIFY_DEVICES": "iris.py", "EMVERIFY_PARTITION": "other"}
    shutil.copy(CHECKOUT / "examples" / "waveguide_iris.py", solved.folder / "iris.py")
    (solved.folder / "iris.yaml").write_text(IRIS + "solver: both\n" * bool(find_spec("ngsolve")))
    solved.emverify("run", "iris.yaml", status=0)
    solved.solves()

    out = solved.folder / "über slurm"
    solved.solver('[ -n "$SLURM_JOB_ID" ] && exec "$REAL" "$@"')
    solved.emverify(*COMMAND, "iris.yaml", "--out", out, status=0)
    for name in ("guide", "iris"):
        assert solved.touchstones(name, out) == solved.touchstones(name)
    jobs, solves = queue.jobs(), solved.solves()
    assert {job["partition"] for job in jobs} == {"other"}
    assert 0 < len(jobs) < len(solves) / 4
    assert all(folder.startswith(str(solved.scratch)) for folder in solves)


def test_a_cancelled_job_comes_back_with_more_and_ctrl_c_empties_the_queue(solved, first_run, cluster):
    queue = Queue(solved, cluster)
    for record in solved.records()[:2]:
        record.unlink()
    solved.stall_solver(after=1)
    run = solved.start(*COMMAND)
    try:
        stalled = solved.stalled()
        queue.ask("scancel", queue.jobs()[0]["id"])
        wait_until(lambda: len(solved.stalled()) > len(stalled))
    finally:
        os.killpg(run.pid, signal.SIGINT)
    solved.finish(run, 130)
    wait_until(lambda: not any(map(is_alive, solved.stalled())))
    wait_until(lambda: [job["state"] for job in queue.jobs()] == ["CANCELLED"] * 2)
    first, second = queue.jobs()
    assert int(second["memory"].rstrip("M")) == 2 * int(first["memory"].rstrip("M"))
    assert int(second["time"].split(":")[0]) == 2 * int(first["time"].split(":")[0])

    solved.solves()
    solved.solver()
    solved.emverify("run", "guide.yaml", status=0)
    assert len(solved.solves()) == 1
    assert solved.touchstones() == first_run.touchstones()


def test_a_run_inside_a_job_from_an_odd_path_outlives_a_job_that_sacct_lists_as_cancelled(solved, cluster):
    queue = Queue(solved, cluster)
    (home := solved.folder / "my env (new)").symlink_to(sys.prefix)
    solved.bin = home / "bin"
    solved.env |= {"SLURM_JOB_ID": "999", "EMVERIFY_PARTITION": "short"}
    guard = '[ -n "$SLURM_CONF" ] || { echo "SLURM_CONF is lost" >&2; exit 1; }\n'
    for name in ("sbatch", "srun", "squeue"):
        queue.script(name, guard + f'exec $REAL/{name} "$@"')
    accounting = "/^AccountingStorageType/s|=.*|= accounting_storage/slurmdbd|"
    queue.script("scontrol", f"""$REAL/scontrol "$@" | sed '{accounting}'""")
    queue.script(
        "sacct",
        '[[ $* = *--name* ]] || exit 1\ntouch "$BENCH/sacct"\n'
        """$REAL/squeue -h -t all -o '%i|%T' | sed 's/CANCELLED/& by 1000/'""",
    )
    solved.records()[0].unlink()
    solved.solver('[ $N != 1 ] && exec "$REAL" "$@"\nscancel $SLURM_JOB_ID; sleep 600')
    solved.emverify("-m", "emverify", *COMMAND, program="python", status=0)
    assert (solved.folder / "sacct").exists()
    first, second = queue.jobs()
    assert (first["state"], first["time"], second["time"]) == ("CANCELLED", "5:00", "5:00")


def test_a_partition_that_does_not_exist_is_named(solved, cluster):
    Queue(solved, cluster)
    solved.records()[0].unlink()
    solved.env["EMVERIFY_PARTITION"] = "nowhere"
    assert "invalid partition" in solved.emverify(*COMMAND, status=4).stdout.lower()


def test_a_run_cancels_the_jobs_that_a_killed_one_left_in_its_folder_and_no_others(solved, cluster):
    queue = Queue(solved, cluster)
    (earlier,) = solved.out.glob(".emverify/runs/*")
    (earlier / ".snakemake" / "slurm_logs").mkdir()
    for folder in (earlier, solved.folder):
        queue.ask("sbatch", "--hold", f"--chdir={folder}", "--wrap=true")
    solved.records()[0].unlink()
    solved.env |= FILTERS
    solved.emverify("run", "guide.yaml", status=0)
    solved.env = {name: value for name, value in solved.env.items() if name not in FILTERS}
    assert [job["state"] for job in queue.jobs()] == ["CANCELLED", "PENDING"]
