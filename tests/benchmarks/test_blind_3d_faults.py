"""Parts of the blind test on which an error bar once failed, or nearly did, against their exact S."""

import pytest
from blind_3d import part_of, text_of
from blind_part import errors_and_bars
from field_bench import needs_ngsolve, run_study

from emverify.study.reading import parse_study


@needs_ngsolve
def test_openemss_bar_holds_on_two_posts_whose_errors_cancel_from_mesh_to_mesh():
    (case,) = run_study(parse_study(text_of("metal posts", 5030), "posts.yaml"), "openems").cases
    errors, bars, own_error = errors_and_bars(case, part_of("metal posts", 5030).truth)
    assert own_error.max() == pytest.approx(0, abs=1e-9)
    assert (errors <= bars).all()
