"""Gerber X2 files, in millimetres. A flat layer is seen from above: X is x, and Y is minus z."""

import re
from collections.abc import Iterable

import gerber_writer
from gerber_writer import DataLayer, Path

from emverify import __version__
from emverify.drawing.projection import Projection
from emverify.shop.outlines import VIEWS, Circle, Loop, Patch

PROFILE_PEN = 0.1  # the width of the profile's line, whose middle is the board's edge


def copper_bytes(patches: Iterable[Patch], function: str, axis: int = 1) -> bytes:
    layer = DataLayer(function)
    for patch in patches:
        for loop in patch.loops:
            layer.add_region(_path(loop, VIEWS[axis]), "Conductor", negative=loop is not patch.outline)
    return _finished(layer)


def profile_bytes(patches: Iterable[Patch]) -> bytes:
    layer = DataLayer("Profile,NP")
    for loop in (loop for patch in patches for loop in patch.loops):
        layer.add_traces_path(_path(loop, VIEWS[1]), PROFILE_PEN, "Profile")
    return _finished(layer)


def drill_bytes(holes: Iterable[Circle], function: str, is_plated: bool) -> bytes:
    layer = DataLayer(function)
    for hole in holes:
        tool = gerber_writer.Circle(round(2 * hole.radius, 5), "ViaDrill" if is_plated else "MechanicalDrill")
        layer.add_pad(tool, VIEWS[1].of_pair(hole.centre))
    return _finished(layer)


def _path(loop: Loop, view: Projection) -> Path:
    path = Path()
    path.moveto(view.of_pair(loop.sides[0].start))
    for side in (each.projected(view) for each in loop.sides):
        if circle := side.circle:
            path.arcto(side.stop, circle.centre, "+" if side.bulge > 0 else "-")
        else:
            path.lineto(side.stop)
    return path


def _finished(layer: DataLayer) -> bytes:
    """The layer's bytes, with attributes as commands and no date.

    gerber_writer writes them as comments, which some readers ignore.
    """
    software = f"%TF.GenerationSoftware,emverify,emverify,{__version__}*%\n%TF.SameCoordinates,Original*%"
    text = re.sub(r"G04 #@! TF\.CreationDate.*", software, layer.dumps_gerber())
    return (re.sub(r"G04 #@! (T.*)", r"%\1%", text) + "\n").encode()
