"""Work in a process of its own."""

import itertools
import signal

import pytest

from emverify.solvers.errors import SolverError
from emverify.solvers.processes import in_child, time_limit


def test_work_that_never_ends_inside_a_library_is_ended_and_not_retried():
    def endless():
        with time_limit(0.05):
            sum(itertools.repeat(0))

    with pytest.raises(SolverError, match="stuck") as raised:
        in_child(endless, "The mesher", 8000)
    assert not raised.value.killed


def test_time_limit_ends_with_its_block():
    with time_limit(600):
        assert signal.getitimer(signal.ITIMER_PROF)[0] > 0
    assert signal.getitimer(signal.ITIMER_PROF)[0] == 0
