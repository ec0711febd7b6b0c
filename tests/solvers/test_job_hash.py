"""A job's name follows the code that would solve it, and no other."""

import ast
import shutil
import subprocess
import sys

import pytest
from command_bench import CHECKOUT

from emverify.solvers.registry import SOLVERS

NAMES = (
    "from emverify.solvers.job_hash import job_hash; print(job_hash('openems', ''), job_hash('other', ''))"
)


CALIBRATION = "SAFETY = 2\n\n\nclass Solving:\n    DENSITY = 4\n"


@pytest.mark.parametrize(
    ("edited", "added", "renamed"),
    [
        ("solvers/openems/solver.py", "# edited", [True, False]),
        ("solvers/openems/deep/down.py", "# edited", [True, False]),
        ("solvers/other/solve.py", "# edited", [False, True]),
        ("solvers/record_file.py", "# edited", [True, True]),
        ("geometry/model.py", "# edited", [True, True]),
        ("analysis/band.py", "# edited", [False, False]),
        ("solvers/other/error/bar.py", "# edited", [False, False]),
        ("solvers/other/error/calibration.py", "SAFETY = 3", [False, False]),
        ("solvers/other/error/calibration.py", "    DENSITY = 5", [False, True]),
    ],
)
def test_an_edit_renames_the_jobs_whose_solves_it_can_affect(edited, added, renamed, tmp_path):
    package = tmp_path / "emverify"
    for folder in ("geometry", "solvers", "analysis"):
        shutil.copytree(CHECKOUT / folder, package / folder, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (package / "solvers/other/error").mkdir(parents=True)
    (package / "solvers/other/error/calibration.py").write_text(CALIBRATION)

    def names():
        return subprocess.check_output([sys.executable, "-B", "-c", NAMES], cwd=tmp_path, text=True).split()

    before = names()
    (package / edited).parent.mkdir(exist_ok=True)
    with (package / edited).open("a") as file:
        file.write(f"{added}\n")
    assert [old != new for old, new in zip(before, names(), strict=True)] == renamed


@pytest.mark.parametrize("solver", SOLVERS)
def test_nothing_that_solves_uses_what_the_hash_leaves_out(solver):
    """Only solver.py, which joins the two halves, may import more from error/ than `Solving`."""
    folder, error = CHECKOUT / "solvers" / solver, f"emverify.solvers.{solver}.error."
    solving = [file for file in folder.rglob("*.py") if folder / "error" not in file.parents]
    imported = {
        f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".")
        for file in solving
        if file != folder / "solver.py"
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    assert len(solving) > 20
    assert {name for name in imported if f"{name}.".startswith(error)} <= {f"{error}calibration.Solving"}
