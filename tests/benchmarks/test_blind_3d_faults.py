"""Parts of the blind test on which an error bar once failed, or nearly did, against their exact S."""

import pytest
from blind_3d import part_of, text_of
from blind_part import errors_and_bars
from field_bench import needs_ngsolve, run_study

from emverify.study.reading import parse_study


@needs_ngsolve
@pytest.mark.parametrize(
    ("family", "seed", "solver"),
    [("metal posts", 5030, "openems"), ("coax steps", 5141, "fem")],
    ids=["two posts whose errors cancel from mesh to mesh", "a coaxial port with a thin inner conductor"],
)
def test_the_bar_holds(family, seed, solver):
    study = parse_study(text_of(family, seed) + "accuracy: 0.03", "part.yaml")
    (case,) = run_study(study, solver).cases
    errors, bars, own_error = errors_and_bars(case, part_of(family, seed).truth)
    assert own_error.max() < 1e-6
    assert (errors <= bars).all()
