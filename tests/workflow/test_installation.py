"""A wheel in a new environment outside the checkout. Its dependencies are borrowed, so nothing is fetched."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest
from command_bench import CHECKOUT
from field_bench import needs_ngsolve

CARDS = ("geometry", "solvers", "analysis")
PIP = (sys.executable, "-m", "pip", "--quiet")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, so that the build leaves nothing in the checkout."""
    copy = tmp_path_factory.mktemp("build") / "source"
    litter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "results", "tests", "docs")
    return shutil.copytree(CHECKOUT, copy, symlinks=True, ignore=litter)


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
