"""Memos save a repeated run its analysis and its report, and never change what it writes."""

import shutil
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import emverify
from emverify import report
from emverify.analysis.response import Response
from emverify.solvers.errors import SolverError
from emverify.solvers.findings import FieldMap, Health
from emverify.study import Tolerance
from emverify.verification import case as verification
from emverify.verification import tolerances
from emverify.verification.case import Finished
from emverify.verification.choice import Toolbox
from emverify.workflow import memos
from emverify.workflow.cache import Cache, cache_size, prune
from emverify.workflow.folder import Folder
from emverify.workflow.machine import memory_mb
from emverify.workflow.studies import verify_studies


@pytest.fixture
def work(monkeypatch):
    """Gains a word each time that a case is analysed or a report is drawn."""
    done = []

    def noting(word, function):
        return lambda *arguments: done.append(word) or function(*arguments)

    monkeypatch.setattr(verification, "Refinement", noting("analysis", verification.Refinement))
    monkeypatch.setattr(report, "render_report", noting("report", report.render_report))
    return done


def guide(bench, **keys):
    return emverify.load_study(bench.study(**keys))


def first_round(bench, study):
    """The jobs that a run would begin with, none of which is solved."""
    wanted = []

    def stop(jobs):
        wanted.extend(jobs)
        raise InterruptedError

    with suppress(InterruptedError):
        verify_studies([study], Toolbox(memory_mb()), Cache(Folder(bench.out)), stop)
    return wanted


def outputs(bench):
    files = (file for file in (bench.out / "guide").rglob("*") if file.is_file())
    return {file.relative_to(bench.out): file.read_bytes() for file in files}


def memo_files(bench):
    return sorted(file for file in Folder(bench.out).memos.rglob("*") if file.is_file())


def test_a_repeated_run_analyses_and_draws_nothing_and_writes_the_same_bytes(solved, first_run, work):
    shutil.rmtree(solved.out / "guide")
    emverify.run(guide(solved), solved.out)
    assert work == []
    assert outputs(solved) == outputs(first_run)


@pytest.mark.parametrize("damage", ["deleted", "emptied", "cut", "flipped", "swapped"])
def test_damaged_memos_are_ignored_and_replaced(solved, first_run, work, damage):
    files = memo_files(solved)
    contents = [file.read_bytes() for file in files]
    for file, content, other in zip(files, contents, reversed(contents), strict=True):
        flipped = content[:-1] + bytes([content[-1] ^ 1])
        file.write_bytes({"cut": content[:-100], "flipped": flipped, "swapped": other}.get(damage, b""))
        if damage == "deleted":
            file.unlink()
    emverify.run(guide(solved), solved.out)
    assert work == ["analysis", "report"]
    assert outputs(solved) == outputs(first_run)
    assert [file.read_bytes() for file in files] == contents


def test_the_memos_of_a_pass_copied_over_those_of_a_failure_are_refused(solved, work):
    """Both studies rest on the same records, so only the memos' own keys tell them apart."""
    failing = guide(solved, name="failing", limit="{quantity: vswr, min: 2}")
    emverify.run(failing, solved.out)
    page = (solved.out / "failing" / "report.html").read_bytes()
    folder = Folder(solved.out).memos
    shutil.copytree(folder / "guide", folder / "failing", dirs_exist_ok=True)
    work.clear()
    assert emverify.run(failing, solved.out).verdict == "fail"
    assert work == ["analysis", "report"]
    assert (solved.out / "failing" / "report.html").read_bytes() == page


def test_a_case_refuses_the_memo_of_its_neighbour_in_a_sweep(solved, work):
    study = guide(solved, more="sweep: {length: [30 mm, 40 mm]}")
    emverify.run(study, solved.out)
    before, folder = outputs(solved), Folder(solved.out).memos / "guide" / "cases"
    shutil.copy(folder / "length=30mm", folder / "length=40mm")
    work.clear()
    emverify.run(study, solved.out)
    assert work == ["analysis"]
    assert outputs(solved) == before


def test_a_warning_of_the_analysis_is_remembered_and_still_stops_a_strict_pass(solved, work, monkeypatch):
    def warned(result, jobs):
        return Finished(replace(result, warnings=("Two faces nearly meet.",)), jobs)

    shutil.rmtree(Folder(solved.out).memos)
    with monkeypatch.context() as patch:
        patch.setattr(verification, "Finished", warned)
        assert emverify.run(guide(solved), solved.out).verdict == "pass"
    work.clear()
    result = emverify.run(guide(solved), solved.out, strict=True)
    assert (result.verdict, result.warnings) == ("inconclusive", ("Two faces nearly meet.",))
    assert work == ["report"]


def test_memos_that_cannot_be_written_stop_nothing(solved, first_run):
    shutil.rmtree(Folder(solved.out).memos)
    Folder(solved.out).memos.touch()
    emverify.run(guide(solved), solved.out)
    assert outputs(solved) == outputs(first_run)


def test_a_memo_does_not_hide_a_damaged_or_deleted_record(solved):
    damaged, deleted = solved.records()[:2]
    for spoil, record in (
        (lambda: damaged.write_bytes(damaged.read_bytes()[:-1]), damaged),
        (deleted.unlink, deleted),
    ):
        content = record.read_bytes()
        spoil()
        assert [job.hash for job in first_round(solved, guide(solved))] == [record.stem]
        record.write_bytes(content)


def test_a_memo_of_a_pass_does_not_outlast_its_limit(solved):
    assert emverify.run(guide(solved, limit="{quantity: vswr, min: 2}"), solved.out).verdict == "fail"
    assert solved.summary()["verdict"] == "fail"
    assert b"min: 2" in (solved.out / "guide" / "report.html").read_bytes()


def test_a_new_comment_redraws_the_report_alone(solved, work):
    file = solved.study()
    file.write_text("# moves every line\n" + file.read_text())
    emverify.run(file, solved.out)
    assert work == ["report"]


@pytest.mark.parametrize(
    "change",
    [
        lambda study: {"accuracy": 0.03},
        lambda study: {"budget": 1e10},
        lambda study: {"symmetry": False},
        lambda study: {"band": replace(study.band, points=9)},
        lambda study: {"tolerances": {"length": Tolerance(1e-4)}},
        lambda study: {"cases": (replace(study.cases[0], limits=()),)},
        lambda study: {"cases": (replace(study.cases[0], published=study.limits),)},
        lambda study: {"device": replace(study.device, circuit=None)},
    ],
    ids=["accuracy", "budget", "symmetry", "points", "tolerances", "limits", "published", "own device"],
)
def test_a_memo_serves_no_other_question(solved, work, change):
    study = guide(solved)
    first_round(solved, replace(study, **change(study)))
    assert work == ["analysis"]


def test_a_memo_serves_no_other_software(solved, work, monkeypatch):
    monkeypatch.setattr(memos, "_software", lambda: ("another release",))
    emverify.run(guide(solved), solved.out)
    assert work == ["analysis", "report"]


def test_a_spread_is_remembered_but_a_failure_to_find_it_is_not(solved, work, monkeypatch):
    def fail(*arguments):
        raise SolverError("The node went down.")

    study = guide(solved, more="tolerances: {length: 0.1 mm}")
    with monkeypatch.context() as patch:
        patch.setattr(tolerances, "from_surface", fail)
        assert emverify.run(study, solved.out).cases[0].spread is None
    solved.emverify("run", "guide.yaml", status=0)
    first = outputs(solved)
    work.clear()
    assert emverify.run(study, solved.out).cases[0].spread.yield_fraction == 1
    assert work == []
    assert outputs(solved) == first
    assert cache_size(solved.out)[1].records == 0


def test_pruning_removes_the_memos_that_no_result_uses(solved):
    used = memo_files(solved)
    dropped = used[0].with_name("length=1mm")
    dropped.write_bytes(bytes(1_500_000))
    assert "and 2 memos" in str(cache_size(solved.out)[0])
    assert str(prune(solved.out, print)) == "0 records and 1 memo (1.50 MB)"
    assert memo_files(solved) == used
    prune(solved.out, print, everything=True)
    assert memo_files(solved) == []


def test_a_memo_keeps_every_bit():
    random = np.random.default_rng(1)
    s = (random.normal(size=(3, 2, 2)) + 1j * random.normal(size=(3, 2, 2))).T
    grid = random.normal(size=(2, 3)).astype(np.float32)
    value = (
        Response(np.zeros(0), s, np.broadcast_to(0.1, s.shape), (50.0, 75.0)),
        FieldMap(1, -0.0, 0.1 + 0.2, 1, grid[0], grid[:, 0], grid, grid > 0),
        {"array": Health("two\nlines é", False, float("nan"), float("inf"), ""), "dict": None},
    )
    with np.printoptions(floatmode="unique"):
        assert repr(memos.decode(memos.encode(value))) == repr(value)
