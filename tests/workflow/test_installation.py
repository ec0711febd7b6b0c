"""A wheel in a new environment outside the checkout. Its dependencies are borrowed, so nothing is fetched."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib import metadata

import pytest
from command_bench import CHECKOUT
from field_bench import needs_ngsolve
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CARDS = ("geometry", "solvers", "analysis")
PIP = (sys.executable, "-m", "pip", "--quiet")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, so that the build leaves nothing in the checkout."""
    copy = tmp_path_factory.mktemp("build") / "source"
    litter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "results", "tests", "docs")
    shutil.copytree(CHECKOUT, copy, symlinks=True, ignore=litter)
    (copy / "solvers/new/room").mkdir(parents=True)  # a new folder must ship with no edit to pyproject.toml
    (copy / "solvers/new/room/__init__.py").touch()
    return copy


@pytest.fixture(scope="module")
def wheel(source):
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--wheel-dir", source.parent)
    subprocess.run([*PIP, "wheel", *options, source], check=True)
    return next(source.parent.glob("*.whl"))


def test_the_wheel_holds_every_file_of_the_package_and_nothing_beside_it(source, wheel):
    wanted = set()
    for top in ("emverify", *CARDS):
        for folder, _, files in os.walk(source / top, followlinks=True):
            inside = os.path.relpath(folder, source).removeprefix("emverify").lstrip("/")
            wanted |= {os.path.join("emverify", inside, file) for file in files if not file.endswith(".md")}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == wanted
    assert {"emverify/shipped/Snakefile", "emverify/shipped/configs/profiles/slurm/config.yaml"} <= wanted


def test_the_lock_pins_all_that_a_run_installs():
    """`make run` takes the lock only as a constraint, so a package that it lacks would float."""
    pins = map(Requirement, (CHECKOUT / "requirements.lock").read_text().splitlines())
    needed, waiting = set(), ["emverify"]
    while waiting:
        for each in map(Requirement, metadata.requires(waiting.pop()) or ()):
            name = canonicalize_name(each.name)
            if name not in needed and (not each.marker or each.marker.evaluate({"extra": ""})):
                needed.add(name)
                waiting.append(name)
    assert "numpy" in needed
    assert needed <= {canonicalize_name(each.name) for each in pins}


@pytest.fixture
def installed(wheel, bench):
    home = bench.folder / "new environment"
    venv.create(home)
    bench.bin = home / "bin"
    install = ("--python", bench.bin / "python", "install", "--no-deps", "--no-index", wheel)
    subprocess.run([*PIP, *install], check=True, cwd=bench.folder)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = bench.emverify(
        "-c", "import emverify.solvers as s; print(s.__file__)", program="python", status=0
    )
    assert where.stdout.startswith(str(home))
    return bench


@needs_ngsolve
def test_an_installed_wheel_solves_with_finite_elements(installed):
    installed.any_solver = True
    installed.emverify("run", installed.study(more="solver: fem"), status=0)


def test_an_installed_wheel_does_the_main_job_from_any_folder(installed, first_run):
    bench = installed
    bench.emverify("run", bench.study(), status=0)
    assert bench.touchstones() == first_run.touchstones()
    bench.emverify("example", "waveguide_iris", status=0)
    bench.env["EMVERIFY_DEVICES"] = "waveguide_iris.py"
    assert (
        "2 cases" in bench.emverify("run", "waveguide_iris.yaml", "-n", "--profile", "slurm", status=0).stdout
    )
