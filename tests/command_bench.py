"""A folder in which tests use emverify as a person does, with a script in front of openEMS."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
from absent import OPENEMS, need_openems

CHECKOUT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
PATIENCE = 600  # seconds; only a hang takes this long

GUIDE = """\
name: {name}
device: waveguide
parameters: {{a: 80 mm, b: 40 mm, length: {length}}}
band: {{start: 2.4 GHz, stop: 3.0 GHz, points: 7}}
accuracy: 0.02
limits:
  - {limit}
{more}
"""


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() not in (psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD)
    except psutil.NoSuchProcess:
        return False


class Bench:
    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "results"
        self.scratch = folder / "scratch"
        self.bin = BIN
        for name in ("bin", "scratch"):
            (folder / name).mkdir()
        self.env = os.environ | {
            "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "TMPDIR": str(self.scratch),
            "BENCH": str(folder),
            # Plain Snakemake needs these two, and the user who runs the tests may have no home or name.
            "XDG_CACHE_HOME": str(self.scratch / "cache"),
            "LOGNAME": os.environ.get("LOGNAME", "tester"),
        }
        self.any_solver = False  # as a rule, tests of `run` expect what openEMS does
        if OPENEMS:
            self.solver()

    def copy_from(self, other):
        shutil.copytree(other.out, self.out)
        shutil.copy(other.folder / "guide.yaml", self.folder)

    def study(self, name="guide", length="30 mm", limit="{quantity: vswr, max: 1.2}", more="", file=None):
        path = self.folder / (file or f"{name}.yaml")
        path.write_text(GUIDE.format(name=name, length=length, limit=limit, more=more), encoding="utf-8")
        return path

    def solver(self, job='exec "$REAL" "$@"', banner='exec "$REAL"'):
        """`job` is the shell code that stands for a solve, and $N counts the solves from 1."""
        real = need_openems()
        script = self.folder / "bin" / "openEMS"
        script.write_text(
            f"#!/bin/bash\nREAL={shlex.quote(real)}\n"
            f"if [ $# = 0 ]; then {banner}; exit; fi\n"
            f'echo "$PWD" >> "$BENCH/solves"\nN=$(wc -l < "$BENCH/solves")\n{job}\n'
        )
        script.chmod(0o755)

    def remove_solver(self):
        """Leave on PATH only what Snakemake needs."""
        (bare := self.folder / "bare").mkdir()
        for tool in ("bash", "sh", "which", "tee"):
            (bare / tool).symlink_to(shutil.which(tool))
        self.env["PATH"] = str(bare)

    def stall_solver(self, after):
        """Every solve beyond the first `after` hangs, in a child of the script, until it is killed."""
        self.solver(
            f'[ $N -le {after} ] && exec "$REAL" "$@"\nsleep 600 &\necho $! >> "$BENCH/stalled"\nwait'
        )

    def stalled(self):
        """The ids of the hanging solvers, once there is one."""
        file = self.folder / "stalled"
        wait_until(lambda: file.exists() and file.read_text().endswith("\n"))
        return [int(pid) for pid in file.read_text().split()]

    def solves(self):
        """The working folder of each solve since the last call."""
        log = self.folder / "solves"
        folders = log.read_text().splitlines() if log.exists() else []
        log.unlink(missing_ok=True)
        return folders

    def start(self, *arguments, program="emverify", **options):
        if not self.any_solver and (program == "snakemake" or {"run", "tune", "doctor"} & set(arguments[:1])):
            need_openems()
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": self.folder} | options
        command = [self.bin / program, *arguments]
        return subprocess.Popen(command, env=self.env, text=True, start_new_session=True, **options)

    def finish(self, process, status):
        """Its standard output and error. No command may end in a traceback."""
        try:
            out, error = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
        assert process.returncode == status, f"{out}\n{error}"
        assert "Traceback" not in f"{out}{error}"
        return subprocess.CompletedProcess(process.args, status, out, error)

    def emverify(self, *arguments, status, **options):
        return self.finish(self.start(*arguments, **options), status)

    def summary(self, name="guide", out=None):
        return json.loads(((out or self.out) / name / "summary.json").read_bytes())

    def touchstones(self, name="guide", out=None):
        files = {
            file.parent.name: file.read_bytes() for file in (out or self.out).glob(f"{name}/cases/*/*.s?p")
        }
        assert files
        return files

    def records(self):
        return sorted(self.out.glob(".emverify/records/*/*.h5"))
