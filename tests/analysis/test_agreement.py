import numpy as np

from emverify.analysis.accuracy.health import check_agreement
from emverify.analysis.response import Response


def test_an_entry_that_both_solvers_know_exactly_hides_no_disagreement_in_another():
    frequency, bound = np.array([1e9]), np.array([[[0, 0.01], [0.01, 0]]])
    first, second = (Response(frequency, np.array([[[0, s21], [s21, 0j]]]), bound) for s21 in (0.9, 0.5))
    health = check_agreement(first, second)
    assert not health.holds
    assert np.isclose(health.value, 0.4)
