"""Never solve twice, and never reuse what is stale."""

import shutil

import pytest

SWEEP = "sweep: {length: [30 mm, 40 mm]}"


def hashes(case):
    return set(case["jobs"])


def test_each_job_of_a_first_run_is_solved_once_and_leaves_a_record(first_run):
    (case,) = first_run.summary()["cases"]
    assert len(first_run.first_solves) == len(case["jobs"]) > 0
    assert {record.stem for record in first_run.records()} == hashes(case)


def test_solver_scratch_lies_in_tmpdir_and_is_removed(first_run):
    assert all(folder.startswith(str(first_run.scratch)) for folder in first_run.first_solves)
    assert not list(first_run.scratch.glob("emverify*"))


def test_a_new_limit_name_comment_or_file_time_and_a_moved_folder_solve_nothing(solved):
    solved.study("renamed", limit="{quantity: vswr, min: 2}", more="# a comment")
    for file in solved.out.rglob("*"):
        file.touch()
    moved = solved.out.rename(solved.folder / "moved")
    solved.emverify("run", "renamed.yaml", "--out", moved, status=1)
    assert solved.solves() == []
    assert solved.summary("renamed", moved)["verdict"] == "fail"


def test_a_new_sweep_value_solves_only_its_case_and_a_dropped_one_leaves_the_outputs(solved, first_run):
    solved.study(more=SWEEP)
    solved.emverify("run", "guide.yaml", status=0)
    old, new = solved.summary()["cases"]
    assert hashes(old) == hashes(first_run.summary()["cases"][0])
    assert len(solved.solves()) == len(new["jobs"])

    solved.study(more="sweep: {length: [40 mm]}")
    solved.emverify("run", "guide.yaml", status=0)
    assert solved.solves() == []
    assert [case.name for case in (solved.out / "guide" / "cases").iterdir()] == ["length=40mm"]


def test_two_studies_of_one_part_share_their_jobs_in_one_run(bench, first_run):
    bench.emverify("run", bench.study("one"), bench.study("two"), status=0)
    assert len(bench.solves()) == len(first_run.first_solves)


@pytest.mark.parametrize("change", ["dimension", "solver"])
def test_another_dimension_or_solver_reuses_nothing(solved, first_run, change):
    if change == "dimension":
        solved.study(length="30.001 mm")
    else:
        newer = '"$REAL" "$@" 2>&1 | sed -E "s/version v?[0-9.]+/version v9.9.9/"'
        solved.solver(job=newer, banner=newer)
    solved.emverify("run", "guide.yaml", status=0)
    (case,) = solved.summary()["cases"]
    assert not hashes(case) & hashes(first_run.summary()["cases"][0])
    assert len(solved.solves()) == len(case["jobs"])
    assert ("9.9.9" in solved.summary()["versions"]["openEMS"]) == (change == "solver")


def test_damaged_records_are_solved_again(solved, first_run):
    cut, emptied, flipped = solved.records()[:3]
    cut.write_bytes(cut.read_bytes()[:-100])
    emptied.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 1
    flipped.write_bytes(content)
    solved.emverify("run", "guide.yaml", status=0)
    assert len(solved.solves()) == 3
    assert solved.touchstones() == first_run.touchstones()


def test_a_record_copied_over_another_is_solved_again(solved, first_run):
    """The two are of one mesh, so the wrong one would be read without complaint."""
    first, second = solved.summary()["cases"][0]["rungs"][-1]["jobs"][:2]
    by_hash = {record.stem: record for record in solved.records()}
    shutil.copy(by_hash[first], by_hash[second])
    assert " 1 to solve" in solved.emverify("run", "guide.yaml", "--dry-run", status=0).stdout
    solved.emverify("run", "guide.yaml", status=0)
    assert len(solved.solves()) == 1
    assert solved.touchstones() == first_run.touchstones()


def test_a_job_is_not_solved_by_other_code_than_planned_it(solved):
    """A node with another emverify would file its record under a hash that promises this one."""
    solved.records()[0].unlink()
    (solved.folder / "sitecustomize.py").write_text(
        "import sys\nif 'solve' in sys.orig_argv:\n"
        "    from emverify.solvers.openems.solver import OpenEms\n"
        "    read = OpenEms.job_from_json\n"
        "    OpenEms.job_from_json = lambda self, text: read(self, text.replace('0.04', '0.039'))\n"
    )
    solved.env["PYTHONPATH"] = str(solved.folder)
    assert "changed after the job was planned" in solved.emverify("run", "guide.yaml", status=4).stdout
    assert solved.solves() == []


def test_pruning_keeps_the_records_that_a_result_uses(solved):
    used = solved.records()
    stray = used[0].with_stem("0" * 32)
    stray.write_bytes(bytes(1_500_000))
    shown = solved.emverify("cache", status=0).stdout
    assert f"{len(used)} records" in shown
    assert "1 record (1.50 MB) that no result uses" in shown
    solved.emverify("cache", "prune", status=0)
    assert solved.records() == used
    solved.emverify("cache", "prune", "--all", status=0)
    assert solved.records() == []
    assert solved.summary()["verdict"] == "pass"
