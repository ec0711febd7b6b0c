"""`emverify doctor`: what is installed, what is missing, and how to get it."""

import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Literal

from packaging.requirements import Requirement

from emverify import __version__
from emverify.errors import EmverifyError
from emverify.solvers.errors import SolverMissing
from emverify.workflow.machine import available_cores, memory_mb

SYSTEM_PYTHON = "/usr/bin/python3"


@dataclass(frozen=True)
class Finding:
    """One line of the report. What is MISSING stops `emverify run`; what is absent is optional."""

    state: Literal["ok", "absent", "MISSING"]
    subject: str
    detail: str

    def __str__(self) -> str:
        return f"{self.state:8}{self.subject:33}{self.detail}"


def examine() -> list[Finding]:
    packages = list(_packages())
    findings = [Finding("ok", "emverify", f"{__version__}, on Python {platform.python_version()}"), *packages]
    if all(package.state == "ok" for package in packages):
        findings += _solvers()
    return [*findings, _bindings(), _slurm(), _machine()]


def _packages() -> Iterator[Finding]:
    for requirement in map(Requirement, metadata.requires("emverify") or ()):
        try:
            version = metadata.version(requirement.name)
        except metadata.PackageNotFoundError:
            version = None
        fits = version is not None and requirement.specifier.contains(version, prereleases=True)
        if requirement.marker and (fits or version is None):
            continue  # not needed everywhere: a solver, which has a line of its own
        if fits:
            yield Finding("ok", requirement.name, str(version))
        else:
            requirement.marker = None
            found = f"{version} does not fit" if version else "not installed"
            yield Finding("MISSING", requirement.name, f"{found}. Get it with: pip install '{requirement}'")


def _solvers() -> list[Finding]:
    from emverify.solvers.registry import SOLVERS  # needs the packages, which may be what is missing

    findings = []
    for solver in SOLVERS.values():
        try:
            findings.append(Finding("ok", solver.title, solver.installed().examine()))
        except EmverifyError as error:
            findings.append(
                Finding("absent" if isinstance(error, SolverMissing) else "MISSING", solver.title, str(error))
            )
    is_enough = any(each.state == "ok" for each in findings)  # either solver will do
    return findings if is_enough else [replace(each, state="MISSING") for each in findings]


def _bindings() -> Finding:
    for python in dict.fromkeys([SYSTEM_PYTHON, sys.executable]):
        if _succeeds([python, "-c", "import CSXCAD, openEMS"]):
            return Finding("ok", "CSXCAD and openEMS bindings", f"for {python}")
    return Finding(
        "absent",
        "CSXCAD and openEMS bindings",
        "Only the baseline benchmark and a test need them: apt-get install python3-openems",
    )


def _slurm() -> Finding:
    if not (sbatch := shutil.which("sbatch")):
        return Finding(
            "absent", "Slurm", "Only --profile slurm needs it. Use that on a cluster's login node."
        )
    return Finding("ok", "Slurm", f"sbatch is at {sbatch}")


def _machine() -> Finding:
    try:
        scratch = tempfile.gettempdir()
    except FileNotFoundError:
        return Finding("MISSING", "scratch folder", "None can be written. Set TMPDIR to a local disk.")
    free = shutil.disk_usage(scratch).free / 1e9
    memory = f"{memory_mb() / 1e3:.0f} GB of memory"
    return Finding("ok", "machine", f"{available_cores()} cores, {memory}, {free:.0f} GB free in {scratch}")


def _succeeds(command: list[str]) -> bool:
    try:
        return subprocess.run(command, capture_output=True, check=False, timeout=60).returncode == 0
    except (OSError, subprocess.SubprocessError):
        return False
