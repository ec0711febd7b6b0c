"""How `answers.json` and `results/` were made: by this script, under a Python that has commit 70d7460 installed.

Run it again only under that commit, after adding to `released_program.py` something that the release offered.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import released_program as program

COMMANDS = (
    "tune window.yaml",
    "run guide.yaml line.yaml waveguide_iris.yaml",
    "model guide.yaml",
    "check results/guide/cases/nominal/sparams.s2p --study guide.yaml",
)
# Reports take 5 MB each, and logs name the machine.
LEFT_OUT = shutil.ignore_patterns("report.html", "logs", ".snakemake")


def write_answers():
    answers = {each.__name__: program.plain(each()) for each in (program.signatures, *program.OBSERVATIONS)}
    sections = []
    for name, answer in answers.items():
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in answer.items())
        sections.append(f' "{name}": {{\n{lines}\n }}')
    (program.HERE / "answers.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


def write_results():
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(program.STUDIES, folder, dirs_exist_ok=True)
        shutil.copy(program.DEVICE.with_suffix(".yaml"), folder)
        for command in COMMANDS:
            status = subprocess.run(
                [sys.executable, "-m", "emverify", *command.split()], cwd=folder
            ).returncode
            assert status in (0, 1), command
        shutil.copytree(Path(folder) / "results", program.RESULTS, ignore=LEFT_OUT)


if __name__ == "__main__":
    os.environ["EMVERIFY_DEVICES"] = str(program.DEVICE)
    write_answers()
    if not program.RESULTS.exists():
        write_results()
