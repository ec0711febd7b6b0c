import pytest

from emverify.terminal.progress import time_left


def test_time_left_follows_the_plan_at_first_and_then_the_pace():
    assert time_left(planned=100, elapsed=10, fraction=0) == 90
    assert time_left(planned=100, elapsed=300, fraction=0.75) == pytest.approx(100)
