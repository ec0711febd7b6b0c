"""Sweeps of screw depths through a private Slurm cluster, each with one running job cancelled on the way.

    .venv/bin/python benchmarks/cluster_sweep.py [CASES...]

It writes results/published/cluster_sweep.md, and exits 1 unless every case passes. Run it on an idle machine.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from overhead import EMVERIFY, SWEEP, watch

CHECKOUT = Path(__file__).parents[1]
PAGE = CHECKOUT / "results" / "published" / "cluster_sweep.md"
SLURM = CHECKOUT / "scripts" / "private-slurm"
CANCEL_AFTER = 20  # seconds that a job has run, so that it dies in the middle of a solve


def jobs(env, *fields, states="all"):
    command = ["squeue", "--noheader", f"--states={states}", f"--format={' '.join(fields)}"]
    lines = subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout
    return [line.split() for line in lines.splitlines()]


def cancel_one(env, ended):
    while not ended.wait(2):
        for job, elapsed in jobs(env, "%i", "%M", states="running"):
            minutes, seconds = map(int, elapsed.split(":")[-2:])
            if 60 * minutes + seconds >= CANCEL_AFTER:
                subprocess.run(["scancel", job], env=env, check=True)
                return


def sweep(cases, folder):
    """The table's row, and whether every case passed although a job was cancelled."""
    (folder / "sweep.yaml").write_text(SWEEP.format(cases=cases))
    cluster = folder / "slurm"
    env = os.environ | {
        "SLURM_CONF": str(cluster / "slurm.conf"),
        "PATH": f"{cluster / 'bin'}{os.pathsep}{os.environ['PATH']}",
    }
    subprocess.run([SLURM, "start", cluster], check=True, stdout=subprocess.DEVNULL)
    ended = threading.Event()
    try:
        threading.Thread(target=cancel_one, args=(env, ended)).start()
        # The jobs are Slurm's children, so this is the login node's memory alone.
        wall, memory, _ = watch([EMVERIFY, "run", "sweep.yaml", "--profile", "slurm"], folder, env=env)
        states = [state for (state,) in jobs(env, "%T")]
    finally:
        ended.set()
        subprocess.run([SLURM, "stop", cluster], check=True)
    summary = json.loads((folder / "results" / "sweep" / "summary.json").read_bytes())
    passed = sum(case["verdict"] == "pass" for case in summary["cases"])
    cancelled = states.count("CANCELLED")
    figures = f"{wall:,.0f} s | {wall / cases:.1f} s | {memory:.0f} MB"
    return (
        f"| {cases} | {passed} | {len(states)} | {cancelled} | {figures} |",
        passed == cases and cancelled > 0,
    )


def main():
    rows = ["| depths | pass | Slurm jobs | cancelled | wall time | a case | the login node's peak memory |"]
    rows.append("| --- " * 7 + "|")
    all_well = True
    for cases in sys.argv[1:] or (20, 200):
        with tempfile.TemporaryDirectory() as folder:
            row, well = sweep(int(cases), Path(folder))
        print(row, flush=True)
        rows.append(row)
        all_well &= well
    if not sys.argv[1:]:
        heading = (
            "Written by `benchmarks/cluster_sweep.py`. [docs/cluster.md](../../docs/cluster.md) explains it."
        )
        PAGE.write_text("\n".join(["# Sweeps through Slurm", "", heading, "", *rows, ""]))
    sys.exit(not all_well)


if __name__ == "__main__":
    main()
