"""What the blind tests share: a part with its exact S, solving parts, and holding a result against the truth."""

import tempfile
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from emverify.workflow.session import Session
from emverify.workflow.studies import verify_studies


@dataclass(frozen=True)
class Part:
    """`study` is the YAML text of an ordinary study with one case. It names no solver and no limits.

    `truth` takes frequencies in hertz. It returns the exact S as [frequency, to, from], in the study's port
    order and at its reference planes, and the exact solver's own error at each frequency.
    """

    study: str
    truth: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@contextmanager
def solving(out=None, cores=None):
    """A function from studies to their results, and its toolbox. The solves are kept in `out`, if it is given."""
    with tempfile.TemporaryDirectory() as scratch, Session(out or scratch, cores) as session:
        toolbox = session.toolbox
        yield partial(verify_studies, toolbox=toolbox, cache=session.cache, solve=session.solve), toolbox


def errors_and_bars(case, truth):
    """For every entry at every frequency of the result, which follows each resonance. Then the truth's own error."""
    exact, own_error = truth(case.response.frequency)
    return np.abs(case.response.s - exact), case.response.bound, own_error
