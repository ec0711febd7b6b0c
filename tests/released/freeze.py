"""Writes a release's `answers.json` and `results/`: `freeze.py first` or `freeze.py second`.

Run it only with that release installed (commit 70d7460 or bdf816f), after adding to the release's program
something that it offered.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import released_program
import second_program

FIRST_COMMANDS = (
    "tune window.yaml",
    "run guide.yaml line.yaml waveguide_iris.yaml",
    "model guide.yaml",
    "check results/guide/cases/nominal/sparams.s2p --study guide.yaml",
)
# Reports take 5 MB each, and logs name the machine.
LEFT_OUT = ("report.html", "logs", ".snakemake")
RELEASES = {
    "first": (released_program, FIRST_COMMANDS, LEFT_OUT),
    "second": (second_program, second_program.COMMANDS, (*LEFT_OUT, ".emverify", "index.html")),
}


def write_answers(program):
    answers = {
        each.__name__: released_program.plain(each()) for each in (program.signatures, *program.OBSERVATIONS)
    }
    sections = []
    for name, answer in answers.items():
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in answer.items())
        sections.append(f' "{name}": {{\n{lines}\n }}')
    (program.HERE / "answers.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


def write_results(program, commands, left_out):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(program.STUDIES, folder, dirs_exist_ok=True)
        shutil.copy(released_program.DEVICE.with_suffix(".yaml"), folder)
        for command in commands:
            status = subprocess.run(
                [sys.executable, "-m", "emverify", *command.split()], cwd=folder
            ).returncode
            assert status in (0, 1), command
        shutil.copytree(Path(folder) / "results", program.RESULTS, ignore=shutil.ignore_patterns(*left_out))


if __name__ == "__main__":
    program, commands, left_out = RELEASES[sys.argv[1]]
    os.environ["EMVERIFY_DEVICES"] = program.DEVICES
    write_answers(program)
    if not program.RESULTS.exists():
        write_results(program, commands, left_out)
