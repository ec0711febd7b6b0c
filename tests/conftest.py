import pytest
from command_bench import Bench

from emverify.workflow.threads import use_one_blas_thread

use_one_blas_thread()


@pytest.fixture
def bench(tmp_path):
    """An empty folder to type commands in."""
    return Bench(tmp_path)


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """A bench on which guide.yaml has been run once, on two cores. Tests only read it."""
    bench = Bench(tmp_path_factory.mktemp("first_run"))
    bench.study()
    bench.outcome = bench.emverify("run", "guide.yaml", "--cores", "2", status=0)
    bench.first_solves = bench.solves()
    return bench


@pytest.fixture
def solved(bench, first_run):
    """A bench of the test's own, in the state after that run."""
    bench.copy_from(first_run)
    return bench
