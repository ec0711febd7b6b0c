"""A study's folder never holds a stale or a partial verdict, and loses nothing that is not emverify's."""

import errno
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from emverify.errors import EmverifyError, InputError
from emverify.outputs import read_summary, retire, write_results
from emverify.report import render_index

VERDICTS = {"summary.json", "junit.xml", "report.html"}


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_cases_that_left_the_study_leave_its_outputs_but_the_users_files_stay(solved, tmp_path):
    folder = write_results(solved(names=("a", "b", "c")), tmp_path)
    (folder / "cases/c/notes.txt").write_text("mine")
    write_results(solved(names=("a",)), tmp_path)
    assert names(folder / "cases") == {"a", "c"}
    assert names(folder / "cases/c") == {"notes.txt"}


def test_retiring_removes_every_verdict_and_keeps_the_tuned_study(solved, tmp_path):
    folder = write_results(solved(), tmp_path)
    (folder / "tuned.yaml").write_text("name: part\n")
    (tmp_path / "index.html").write_text(render_index([]))
    assert names(folder) > VERDICTS
    retire(tmp_path, "part")
    assert not names(folder) & VERDICTS
    assert names(tmp_path) == {"part"}
    write_results(solved(), tmp_path)
    assert (folder / "tuned.yaml").read_text() == "name: part\n"


def test_retiring_keeps_an_index_page_that_is_not_ours(tmp_path):
    (tmp_path / "index.html").write_text("My own page of emverify results")
    retire(tmp_path, "part")
    assert names(tmp_path) == {"index.html"}


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
def test_a_full_disk_leaves_no_verdict_and_nothing_half_written(solved, tmp_path, monkeypatch, step):
    folder = write_results(solved(), tmp_path)
    real = getattr(Path, step)

    def fill_up_at_the_summary(path, argument):
        if (folder / "junit.xml").exists():
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, argument)

    monkeypatch.setattr(Path, step, fill_up_at_the_summary)
    with pytest.raises(EmverifyError, match="disk is full") as caught:
        write_results(solved(), tmp_path)
    assert caught.value.exit_status == 4
    assert names(folder) == {"cases", "study.yaml"}


@pytest.mark.parametrize("keys", [{"name": "../up"}, {"name": ".."}, {"names": ("../../../up",)}])
def test_a_name_cannot_lead_out_of_the_output_folder(solved, tmp_path, keys):
    with pytest.raises(InputError, match="cannot name a folder"):
        write_results(solved(**keys), tmp_path / "out")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_two_writers_at_once_leave_one_whole_result(solved, tmp_path):
    results = [solved(names=tuple(letters)) for letters in ("abc", "xyz")]
    with ThreadPoolExecutor(2) as pool:
        folder, _ = pool.map(write_results, results, [tmp_path] * 2)
    assert {case["name"] for case in read_summary(folder / "summary.json")["cases"]} == names(
        folder / "cases"
    )


def test_judging_and_writing_load_neither_scikit_rf_nor_the_slow_parts_of_scipy():
    code = "import sys, emverify.verification.judge, emverify.outputs\n"
    code += "print({'skrf', 'scipy.linalg'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
