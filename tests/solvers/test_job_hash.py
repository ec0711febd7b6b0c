"""A job's name follows the code that would solve it, and no other."""

import shutil
import subprocess
import sys

import pytest
from command_bench import CHECKOUT

NAMES = (
    "from emverify.solvers.job_hash import job_hash; print(job_hash('openems', ''), job_hash('other', ''))"
)


@pytest.mark.parametrize(
    ("edited", "renamed"),
    [
        ("solvers/openems/mesh.py", [True, False]),
        ("solvers/openems/deep/down.py", [True, False]),
        ("solvers/other/solve.py", [False, True]),
        ("solvers/record_file.py", [True, True]),
        ("geometry/solids.py", [True, True]),
        ("analysis/band.py", [False, False]),
    ],
)
def test_an_edit_renames_the_jobs_of_the_solvers_that_it_can_affect(edited, renamed, tmp_path):
    package = tmp_path / "emverify"
    for folder in ("geometry", "solvers", "analysis"):
        shutil.copytree(CHECKOUT / folder, package / folder)
    (package / "__init__.py").touch()

    def names():
        return subprocess.check_output([sys.executable, "-c", NAMES], cwd=tmp_path, text=True).split()

    before = names()
    (package / edited).parent.mkdir(exist_ok=True)
    with (package / edited).open("a") as file:
        file.write("# edited\n")
    assert [old != new for old, new in zip(before, names(), strict=True)] == renamed
