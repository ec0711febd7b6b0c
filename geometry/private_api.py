"""Every use that emverify makes of a library's private interface.

These can change in any release of the library, so they stand together, each with a test in
`tests/geometry/test_private_api.py`, and ruff refuses such a use anywhere else. `pyproject.toml` caps NGSolve.
"""

import ctypes
from argparse import Action, ArgumentParser
from typing import Any

import numpy as np

from emverify.geometry.arrays import FloatArray


def triangles_of(shape: Any) -> tuple[FloatArray, FloatArray]:
    """Three corners for each triangle on an OpenCASCADE shape, and the number of each triangle's face.

    Netgen gives its tessellation only to its viewer. The shape keeps the triangles afterwards.
    """
    data = np.array(shape._webgui_data()["Bezier_trig_points"][:3]).reshape(3, -1, 4)
    return data[..., :3].transpose(1, 0, 2).reshape(-1, 3), data[0, :, 3]


def limit_opencascade_to_one_thread() -> bool:
    """Call after Netgen is imported and before it is used. False if this platform names the function otherwise."""
    default_pool = getattr(ctypes.CDLL(None), "_ZN14OSD_ThreadPool11DefaultPoolEi", None)
    if default_pool:
        default_pool(1)  # OSD_ThreadPool::DefaultPool(int), whose first call sets the pool's size
    return bool(default_pool)


def options_of(parser: ArgumentParser) -> dict[str, Action]:
    """By each of their spellings, such as `--cores`. argparse has no public list of them."""
    return parser._option_string_actions
