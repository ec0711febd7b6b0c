"""junit.xml: a test suite for each case, and a test for each check. It is green only if the study passes."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from emverify.analysis.limits.outcome import Check
from emverify.geometry.errors import one_line
from emverify.outputs.summary import health_verdict
from emverify.report.wording import FINDINGS, describe_limit, describe_value
from emverify.result import CaseResult, Mode, StudyResult, folder_of
from emverify.verification.judge import DEFERRED, UNSOLVED

# The element that marks each outcome. Warnings and published figures cannot fail a run, so they are skipped.
_ELEMENTS = {
    "fail": "failure",
    "inconclusive": "error",
    "broken": "error",
    "warning": "skipped",
    "not reproduced": "skipped",
    "undecided": "skipped",
    "not judged": "skipped",
}
_COUNTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}


class _Test(NamedTuple):
    name: str
    outcome: str
    message: str


def junit_text(result: StudyResult) -> str:
    root = ElementTree.Element("testsuites", name=one_line(result.name))
    for case in result.cases:
        _add_suite(root, result, case.name, _tests(case, result.mode))
    if result.warnings:
        outcome = "inconclusive" if result.study.strict else "warning"
        tests = [_Test(f"warning {n}", outcome, text) for n, text in enumerate(result.warnings, 1)]
        _add_suite(root, result, "warnings", tests)
    _count(root)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _add_suite(root: ElementTree.Element, result: StudyResult, name: str, tests: list[_Test]) -> None:
    suite = ElementTree.SubElement(root, "testsuite", name=one_line(f"{result.name}.{name}"))
    # GitLab and Jenkins know a test by its class and name, and Jenkins splits the class at its last dot.
    group = one_line(f"{folder_of(result.name, result.mode)}.{name.replace('.', '·')}")
    for test in tests:
        element = ElementTree.SubElement(suite, "testcase", classname=group, name=one_line(test.name))
        message = one_line(f"{test.outcome}: {test.message}").strip()
        if tag := _ELEMENTS.get(test.outcome):
            ElementTree.SubElement(element, tag, type=test.outcome, message=message).text = message
        else:
            ElementTree.SubElement(element, "system-out").text = message
    _count(suite)


def _count(element: ElementTree.Element) -> None:
    for attribute, tag in {"tests": "testcase", **_COUNTS}.items():
        element.set(attribute, str(len(element.findall(f".//{tag}"))))


def _tests(case: CaseResult, mode: Mode) -> list[_Test]:
    tests = list(_check_tests(case.checks))
    for number, limit in enumerate(case.case.deferred if mode != "check" else (), 1):
        tests.append(_Test(f"for check {number}: {describe_limit(limit)}", "not judged", DEFERRED))
    for number, limit in enumerate(case.case.powered if mode != "run" else (), 1):
        tests.append(
            _Test(f"for run {number}: {describe_limit(limit)}", "not judged", UNSOLVED.format(limit.quantity))
        )
    for each in case.health:
        label = " (forced: no evidence)" if each.forced else ""
        tests.append(_Test(f"health: {each.name}{label}", health_verdict(each, mode), each.detail))
    is_unexplained = case.verdict != "pass" and all(test.outcome != case.verdict for test in tests)
    if is_unexplained or not tests:
        tests.append(_Test("case", case.verdict, " ".join(case.notes) or "There are no limits to check."))
    return tests


def _check_tests(checks: tuple[Check, ...]) -> Iterator[_Test]:
    numbers: Counter[str] = Counter()  # CI systems merge tests of one name, so each is numbered
    for check in checks:
        numbers[check.kind] += 1
        label = " (fitted: no evidence)" if check.limit.fitted else ""
        yield _Test(
            f"{check.kind} {numbers[check.kind]}: {describe_limit(check.limit)}{label}",
            check.verdict if check.kind == "limit" else FINDINGS[check.verdict],
            f"{check.limit.quantity} is {describe_value(check)}. {check.detail}",
        )
