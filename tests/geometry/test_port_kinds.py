"""Code asks a port for its cross-section and not for its kind, so a new kind needs few edits."""

import re

from command_bench import CHECKOUT

NAMES_A_KIND = re.compile(r"""WaveguidePort|LinePort|\.kind\b.*"(waveguide|line)"|\.conductor\b""")


def test_only_the_files_that_make_or_export_ports_name_their_kinds():
    files = (
        file
        for top in ("geometry", "solvers", "analysis", "emverify")
        for file in (CHECKOUT / top).rglob("*.py")
    )
    assert {
        file.relative_to(CHECKOUT).as_posix() for file in files if NAMES_A_KIND.search(file.read_text())
    } == {
        "emverify/__init__.py",
        "geometry/model.py",
        "geometry/generators/substrates.py",
        "geometry/generators/waveguides.py",
        "geometry/ports/faces.py",
        "geometry/ports/kinds.py",
    }
