"""All that the workflow knows of a solver. Elsewhere it uses only a job's `hash` and `to_json()`."""

from emverify.solvers.job import Job as Job
from emverify.solvers.openems import solve as solve
from emverify.solvers.openems import solver_version as solver_version
from emverify.solvers.record import DamagedRecord as DamagedRecord
from emverify.solvers.record import Record as Record
from emverify.solvers.record import load_record as load_record
from emverify.solvers.structure import build_structure
from emverify.workflow.batches import Needs

job_from_json = Job.from_json


def needs(job: Job) -> Needs:
    return Needs(job.hash, job.cost.seconds, job.cost.memory_mb, job.cost.threads, setup=job.simulation)


def prepare(job: Job) -> None:
    """Optional: do a job's set-up ahead of `solve`. It is called in a thread, while another job is solved."""
    if (
        job.cost.cells <= 200_000
    ):  # a larger mesh takes far longer to solve than to make, and needs the memory
        build_structure(job)
