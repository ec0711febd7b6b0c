"""The random parts: the Model and the exact solver's chain are one part, and it is one that could be machined."""

from itertools import accumulate, pairwise

import numpy as np
import pytest
import random_parts
from mode_matching import LIGHT_SPEED
from random_parts import draw

from emverify.study.reading.study_file import load_study

SEEDS = range(24)


def is_air(model, point):
    def holds(box):
        return all(
            low - 1e-9 <= at <= high + 1e-9 for low, at, high in zip(box.low, point, box.high, strict=True)
        )

    return any(map(holds, model.cavities)) and not any(map(holds, model.metal))


@pytest.mark.parametrize("seed", SEEDS)
def test_model_has_air_just_where_the_chain_has(seed):
    chain, model = draw(seed).chain, draw(seed).model()
    ends = accumulate((each.length for each in chain.sections), initial=model.ports[0].reference)
    for section, (start, stop) in zip(chain.sections, pairwise(ends), strict=True):
        for edge, inward in ((section.low, 1), (section.high, -1)):
            for step in (-1e-7, 1e-7):
                across = (edge + step, 0) if chain.varies == "width" else (0, edge + step)
                assert is_air(model, (*across, (start + stop) / 2)) == (step * inward > 0)
    assert stop == pytest.approx(model.ports[1].reference, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_faces_are_in_line_or_well_apart_and_the_band_is_single_mode(seed):
    part, model = draw(seed), draw(seed).model()
    for axis in range(3):
        faces = np.unique([(box.low[axis], box.high[axis]) for box in model.cavities + model.metal])
        assert np.diff(faces).min() >= 0.005 * part.chain.a - 1e-9
    cutoff = LIGHT_SPEED / (2 * part.chain.a)
    assert 1.199 * cutoff < part.band[0] < part.band[1] < 1.901 * cutoff
    assert (2 in model.symmetry_planes) == ("not mirrored" not in part.description)


def test_filters_pass_the_middle_of_their_band():
    filters = [part for part in map(draw, SEEDS) if "on its passband" in part.description]
    assert len(filters) >= 4
    for part in filters:
        s, own_error = part.exact(np.linspace(*part.band, 21))
        assert np.abs(s[:, 1, 0]).max() > 0.9
        assert own_error < 2e-5


def test_part_that_the_exact_solver_cannot_take_is_drawn_again():
    part = draw(4102)  # at first, an iris with a knife edge and a corner
    s, _ = part.exact(np.array(part.band))
    assert (np.abs(s) ** 2).sum(axis=1) == pytest.approx(1)


def test_study_text_is_a_study_of_the_part(tmp_path, monkeypatch):
    monkeypatch.setenv("EMVERIFY_DEVICES", random_parts.__file__)
    (tmp_path / "part.yaml").write_text(draw(0).study_text(accuracy=0.02))
    study = load_study(tmp_path / "part.yaml")
    assert study.cases[0].model == draw(0).model()
    assert (study.band.start, study.band.stop, study.accuracy) == (*draw(0).band, 0.02)
