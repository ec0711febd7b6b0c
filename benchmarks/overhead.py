"""What the pipeline costs beside the solver: sweeps, a cached run, start-up, and one large job's memory.

    .venv/bin/python benchmarks/overhead.py [CASES...]

It prints a table. Run it on an idle machine.
"""

import contextlib
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import psutil

from emverify.solvers.openems.solver import OpenEms
from emverify.study.reading import parse_study

EMVERIFY = str(Path(sys.executable).with_name("emverify"))
CORES = 2
SWEEP = """\
name: sweep
device: slit_coupler
parameters: {{a: 80 mm, b: 40 mm, wall: 3 mm, slit_width: 30 mm, pitch: 36.7 mm, screw_diameter: 4 mm}}
band: {{start: 2.6 GHz, stop: 2.76 GHz, points: 17}}
accuracy: 0.02
sweep:
  screw_depth: {{start: 6 mm, stop: 18 mm, points: {cases}}}
limits:
  - {{quantity: vswr, max: 1.5}}
"""
TEE = "name: tee\ndevice: magic_t\nparameters: {a: 80 mm, b: 40 mm}\nband: [2.4 GHz, 3 GHz]\n"
SOLVE = "import sys, pathlib; from emverify.solvers.openems import job\n"
SOLVE += "from emverify.solvers.openems.run import process\n"
SOLVE += "process.solve(job.FdtdJob.from_json(sys.argv[1]), pathlib.Path('record.h5'))"


def watch(command, folder, status=0, interval=1.0, env=None):
    """Wall seconds, and the peak megabytes of its processes: without the solver, and with it."""
    started, peaks = time.perf_counter(), [0, 0]
    process = psutil.Popen(command, cwd=folder, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            sizes = [
                (each.name(), each.memory_info().rss / 1e6)
                for each in [process, *process.children(recursive=True)]
            ]
            totals = [sum(size for name, size in sizes if name != "openEMS"), sum(size for _, size in sizes)]
            peaks = list(map(max, peaks, totals))
        with contextlib.suppress(subprocess.TimeoutExpired):
            subprocess.Popen.wait(process, interval)
    assert process.returncode == status, f"{command} exited with {process.returncode}"
    return time.perf_counter() - started, *peaks


def sweep(cases, folder):
    """A script in front of openEMS logs how long each of its runs takes."""
    folder = folder / str(cases)
    folder.mkdir()
    (folder / "sweep.yaml").write_text(SWEEP.format(cases=cases))
    log, real = shlex.quote(str(folder / "solves")), shlex.quote(shutil.which("openEMS"))
    (folder / "openEMS").write_text(
        f'#!/bin/bash\nTIMEFORMAT="%R %U %S"\n{{ time {real} "$@" 2>&1; }} 2>>{log}\n'
    )
    (folder / "openEMS").chmod(0o755)
    env = os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    command = [EMVERIFY, "run", "sweep.yaml", "--cores", str(CORES)]
    wall, memory, _ = watch(command, folder, env=env)
    runs = [list(map(float, line.split())) for line in (folder / "solves").read_text().splitlines()]
    running, computing = (
        sum(part) / CORES / wall for part in zip(*((run[0], run[1] + run[2]) for run in runs), strict=True)
    )
    yield (
        f"a sweep of {cases} screw depths",
        f"{wall:.0f} s, {wall / cases:.2f} s a case; openEMS runs for {running:.0%} of the core time and computes "
        f"for {computing:.0%}; the workflow peaks at {memory:.0f} MB",
    )
    yield "the same, all cached", f"{median_time(command, folder, repeats=3):.1f} s"


def median_time(command, folder, status=0, repeats=7):
    def once():
        started = time.perf_counter()
        assert subprocess.run(command, cwd=folder, capture_output=True).returncode == status
        return time.perf_counter() - started

    return statistics.median(once() for _ in range(repeats))


def start_up(folder):
    (folder / "tee.yaml").write_text(TEE)
    (folder / "bad.yaml").write_text(SWEEP.format(cases=20).replace("stop: 18 mm", "stop: 45 mm"))
    subprocess.run([EMVERIFY, "run", "tee.yaml"], cwd=folder, check=True, capture_output=True)
    yield "one case, cached", f"{median_time([EMVERIFY, 'run', 'tee.yaml'], folder):.2f} s"
    yield "`emverify --help`", f"{median_time([EMVERIFY, '--help'], folder):.2f} s"
    yield (
        "refusing a screw deeper than its guide",
        f"{median_time([EMVERIFY, 'run', 'bad.yaml'], folder, 2):.2f} s",
    )
    yield "`emverify model`", f"{median_time([EMVERIFY, 'model', 'tee.yaml'], folder):.2f} s"


def large_job(folder):
    study = parse_study(TEE, "tee.yaml")
    simulation = (
        OpenEms.installed().first_plan(study.problem(study.cases[0]), study.budget).jobs[0].simulation
    )
    while simulation.cost.size < 1e6:
        simulation = replace(simulation, level=simulation.level + 1)
    _, _, memory = watch([sys.executable, "-c", SOLVE, simulation.jobs[0].to_json()], folder, interval=0.1)
    yield (
        f"a solver job of {simulation.cost.size / 1e6:.2f} million cells",
        f"{memory:.0f} MB, with its Python process",
    )


def main():
    print("| what | measured |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sweeps = [sweep(int(cases), folder) for cases in sys.argv[1:] or (20, 200)]
        for rows in (start_up(folder), *sweeps, large_job(folder)):
            for what, measured in rows:
                print(f"| {what} | {measured} |", flush=True)


if __name__ == "__main__":
    main()
