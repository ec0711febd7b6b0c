"""One batch in the process that solves it, with the solvers and the round's files replaced."""

from types import SimpleNamespace
from unittest.mock import Mock

from emverify.workflow import worker
from emverify.workflow.round import Receipt


class Fem(SimpleNamespace):
    pass


class Fdtd(SimpleNamespace):
    pass


def test_no_openems_job_is_prepared_beside_a_solve_that_forks(monkeypatch):
    """A fork inherits the locks that another thread holds, and nothing ever releases them."""
    jobs = {"search": Fem(setup="search"), "coarse": Fdtd(setup="coarse"), "fine": Fdtd(setup="fine")}
    batch = SimpleNamespace(jobs=list(jobs), steals=False, memory_at=lambda attempt: 100)
    current = Mock(batches=[batch], job_texts=lambda owner: {name: (name,) for name in jobs})
    events = []

    def thread(target, args, daemon):
        return Mock(start=lambda: events.append(f"prepare {args[0].setup}"))

    monkeypatch.setattr(worker, "JobRound", lambda folder, number: current)
    monkeypatch.setattr(worker, "threading", SimpleNamespace(Thread=thread))
    monkeypatch.setattr(worker, "_job", jobs.get)
    monkeypatch.setattr(worker, "_end_with", Mock())
    monkeypatch.setattr(worker, "_prepare", Mock())
    monkeypatch.setattr(worker, "_solve", lambda job, *_: events.append(job.setup) or Receipt())
    assert worker.work(1, 0, 1, 1, 0) == 0
    assert events == ["search", "prepare fine", "coarse", "fine"]
