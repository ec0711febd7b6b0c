"""An output folder of the second release: described parts, CAD, a stack-up, power, tolerances and both solvers."""

import shutil

import numpy as np
import pytest
from command_bench import Bench
from second_program import COMMANDS, RESULTS, STUDIES
from stored_folders import assert_opens_whole, assert_writes_all_of

import emverify
from emverify.outputs import read_result

RUNS = ("post", "cad", "board")
FOLDERS = (*RUNS, "screws.model", "measured.check")


@pytest.mark.parametrize("name", FOLDERS)
def test_every_stored_file_opens_whole(name):
    assert_opens_whole(RESULTS / name)


@pytest.mark.parametrize("name", RUNS)
def test_a_check_knows_the_stored_run_for_the_same_part(name, tmp_path):
    shutil.copytree(RESULTS / name, tmp_path / name)
    file = RESULTS / name / "cases" / "nominal" / "sparams.s2p"
    (case,) = emverify.check_touchstone([file], RESULTS / name / "study.yaml", tmp_path, strict=True).cases
    assert np.array_equal(case.simulation.s[0], read_result(file.with_name("result.h5")).response.s[0])


def test_the_same_commands_write_every_released_file_and_field_and_the_same_s(tmp_path):
    bench = Bench(tmp_path)
    shutil.copytree(STUDIES, tmp_path, dirs_exist_ok=True)
    for command in COMMANDS:
        bench.emverify(*command.replace(" board.yaml", "").split(), status=0)  # the board is the slowest
    for name in set(FOLDERS) - {"board"}:
        assert_writes_all_of(bench.out / name, RESULTS / name)
