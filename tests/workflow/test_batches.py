from hypothesis import given, settings
from hypothesis import strategies as st

from emverify.workflow.batches import Needs, group
from emverify.workflow.machine import Machine

SMALL, LARGE = (0.9, 203, 1), (1400.0, 1400, 8)  # seconds, megabytes and threads
costs = st.lists(st.tuples(st.floats(0.1, 7000), st.integers(200, 3200), st.integers(1, 8)), max_size=40)
machines = st.builds(Machine, st.integers(1, 16), st.booleans())


def jobs_of(costs, setup=lambda number: number):
    """Each job's hash is its place in the list."""
    return [Needs(str(number), *cost, setup(number)) for number, cost in enumerate(costs)]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(costs, machines)
def test_every_job_is_in_one_batch_that_has_the_memory_for_it(costs, machine):
    jobs = jobs_of(costs)
    batches = group(jobs, machine)
    assert sorted(int(job) for batch in batches for job in batch.jobs) == list(range(len(costs)))
    for batch in batches:
        assert all(jobs[int(job)].memory_mb < batch.memory_mb for job in batch.jobs)
        assert machine.cluster or batch.threads <= machine.slots


def test_on_a_cluster_short_jobs_are_grouped_and_a_large_one_asks_for_more():
    large, *groups = group(jobs_of([SMALL] * 500 + [LARGE]), Machine(100, cluster=True))
    assert list(large.jobs) == ["500"]
    assert all(each.seconds > 60 and each.threads == 1 for each in groups)
    assert large.threads > 1
    assert large.memory_mb > 2 * groups[0].memory_mb


def test_the_longest_jobs_start_first():
    jobs = jobs_of([(seconds, 200, 1) for seconds in (2, 8, 4, 6)])
    assert [int(job) for batch in group(jobs, Machine(1)) for job in batch.jobs] == [1, 3, 2, 0]


def test_many_equal_jobs_keep_all_cores_equally_busy():
    assert [len(batch.jobs) for batch in group(jobs_of([SMALL] * 40), Machine(4))] == [10] * 4


def test_jobs_that_share_their_set_up_stay_together():
    jobs = jobs_of([(1.0, 200, 1)] * 8, setup=lambda number: number // 2)
    assert ["".join(batch.jobs) for batch in group(jobs, Machine(2))] == ["0145", "2367"]
