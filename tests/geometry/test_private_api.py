"""Each private interface of a library still does what emverify takes it to do."""

import sys
from argparse import ArgumentParser

import numpy as np
import pytest
from field_bench import needs_ngsolve

from emverify.geometry import private_api
from emverify.geometry.solids.kernel import occ


@needs_ngsolve
def test_netgens_triangles_cover_each_face_of_a_box_once():
    corners, faces = private_api.triangles_of(occ().Box((0, 0, 0), (1, 2, 3)))
    first, second, third = corners.reshape(-1, 3, 3).transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(second - first, third - first), axis=1) / 2
    assert sorted(areas[faces == face].sum() for face in set(faces)) == pytest.approx([2, 2, 3, 3, 6, 6])


@needs_ngsolve
def test_opencascades_pool_of_threads_is_found_on_linux():
    occ()
    assert private_api.limit_opencascade_to_one_thread() or sys.platform != "linux"


def test_a_parser_lists_each_spelling_of_an_option():
    parser = ArgumentParser(add_help=False)
    parser.add_argument("-e", "--executor", choices=["local"])
    assert {name: each.choices for name, each in private_api.options_of(parser).items()} == {
        "-e": ["local"],
        "--executor": ["local"],
    }
