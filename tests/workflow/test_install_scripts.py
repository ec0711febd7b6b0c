"""What `make` runs first, against scripts in place of apt and sudo, and the rule on skipped tests."""

import os
import shutil
import subprocess
import sys

import pytest
from command_bench import CHECKOUT

OFFERS = "echo '  Candidate: 1.0'"
LOCKED = "[[ $* != *install* ]] || { echo 'E: Could not get lock' >&2; exit 100; }"
SYSTEMS = {
    "no apt": {},
    "no such package": {"apt-get": "", "apt-cache": "[ $1 = policy ] || echo 'make | 4.4'"},
    "could not fetch": {"apt-get": "exit 100", "apt-cache": ""},
    "takes root": {"apt-get": "exit 100", "apt-cache": OFFERS, "id": "echo 1000", "sudo": "exit 1"},
    "Could not get lock": {"apt-get": LOCKED, "apt-cache": OFFERS},
}


def install(folder, target, programs):
    for tool in ("bash", "env", "grep", "tail", "true"):
        (folder / tool).symlink_to(shutil.which(tool))
    for name, code in ({"id": "echo 0"} | programs).items():
        (folder / name).write_text(f"#!{shutil.which('bash')}\n{code}\n")
        (folder / name).chmod(0o755)
    command = [CHECKOUT / "scripts" / "install-packages", target]
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "check": True}
    return subprocess.run(command, env={"PATH": str(folder)}, **options)


@pytest.mark.parametrize("cause", SYSTEMS)
def test_where_openems_cannot_be_had_one_line_says_why_and_make_goes_on(tmp_path, cause):
    (line,) = install(tmp_path, "solver", SYSTEMS[cause]).stderr.splitlines()
    assert cause in line and "Going on with finite elements" in line


def test_openems_is_installed_where_it_is_offered(tmp_path):
    done = install(tmp_path, "solver", {"apt-get": f'echo "$*" >> "{tmp_path}/asked"', "apt-cache": OFFERS})
    assert (tmp_path / "asked").read_text().endswith("install --no-install-recommends openems\n")
    assert done.stderr == ""


def test_a_self_built_openems_needs_nothing_of_apt(tmp_path):
    assert install(tmp_path, "solver", {"openEMS": ""}).stderr == ""
    (tmp_path / "again").mkdir()
    assert "openems" not in install(tmp_path / "again", "tests", {"openEMS": "", "dpkg": "exit 1"}).stderr


@pytest.mark.parametrize(("flags", "tally"), [([], "3 skipped"), (["--no-skips"], "2 failed, 1 skipped")])
def test_what_is_absent_is_skipped_except_in_ci(tmp_path, flags, tally):
    (tmp_path / "test_it.py").write_text(
        "import pytest\n"
        "def test_solver(): raise RuntimeError('there is no openEMS on PATH')\n"
        "def test_browser(): pytest.skip('no Chromium')\n"
        'def test_files(): pytest.skip("other people\'s files are not here")\n'
    )
    bare = {"PATH": "", "PYTHONPATH": str(CHECKOUT / "tests"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "absent", *flags]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | bare, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1].startswith(tally)
