"""A test that needs what this machine lacks is skipped, and says what. With --no-skips it fails instead."""

import shutil
from importlib.util import find_spec

import pytest

OPENEMS = shutil.which("openEMS")
# What is absent, by the words in which emverify or Python says so.
_ABSENT = {
    **({} if OPENEMS else {"there is no openEMS on PATH": "openEMS"}),
    **dict.fromkeys(
        ()
        if find_spec("ngsolve")
        else (
            "NGSolve is not installed",
            "OpenCASCADE, which is not installed",
            "No module named 'ngsolve'",
            "No module named 'netgen'",
        ),
        "NGSolve",
    ),
}
_NOT_OURS = "other people's files"  # they cannot be installed, so their tests may always skip


def need_openems():
    return OPENEMS or pytest.skip("openEMS is not installed")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the tests that would be skipped")


@pytest.fixture(autouse=True, scope="session")
def _skip_when_openems_is_chosen():
    from emverify.verification.choice import Toolbox

    def solver(toolbox, name, found=Toolbox.solver):
        if name == "openems":
            need_openems()
        return found(toolbox, name)

    with pytest.MonkeyPatch.context() as patch:
        if not OPENEMS:
            patch.setattr(Toolbox, "solver", solver)
        yield


def _settled(report, config, error):
    if report.failed and (names := [name for words, name in _ABSENT.items() if words in error]):
        report.outcome, report.longrepr = "skipped", (report.fspath, 0, f"{names[0]} is not installed")
    is_skip = report.skipped and not hasattr(report, "wasxfail")
    if is_skip and config.getoption("--no-skips") and _NOT_OURS not in report.longrepr[2]:
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped. {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item, call):
    return _settled((yield), item.config, str(call.excinfo.value) if call.excinfo else "")


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    report = yield
    return _settled(report, collector.config, str(report.longrepr))
