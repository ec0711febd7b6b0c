"""What is made of Slurm's answers, which scripts give here in place of its programs."""

import asyncio
import json
import os
import threading
from types import SimpleNamespace

import pytest

from emverify.solvers.errors import TooLarge
from emverify.workflow import slurm, slurm_executor
from emverify.workflow.batches import Batch, Needs, group
from emverify.workflow.folder import SNAKEMAKE_LOG
from emverify.workflow.machine import Machine
from emverify.workflow.profile import with_time_limit
from emverify.workflow.round import JobRound, Receipt
from emverify.workflow.slurm_executor import QueueWatch, SlurmExecutor

PARTITIONS = "main*|infinite\nshort|30:00\nday|1-00:00:00\nnight|8:00:00"


@pytest.fixture
def answer(tmp_path, monkeypatch):
    """PATH holds only these scripts, so no real client can run."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def write(program, text, status=0):
        (tmp_path / program).write_text(f"#!/bin/sh\necho '{text}' >&{1 + status}\nexit {status}\n")
        (tmp_path / program).chmod(0o755)

    return write


def ends_at_second_look(watch):
    assert watch.ends(["7"]) == {}
    return watch.ends(["7"])


@pytest.mark.parametrize(
    ("listed", "fault"),
    [
        ("CANCELLED|main|None", "CANCELLED"),
        ("PREEMPTED|main|None", "PREEMPTED"),
        ("PENDING|short|PartitionTimeLimit", "PartitionTimeLimit"),
        ("PENDING|main|QOSMaxWallDurationPerJobLimit", "QOSMaxWallDurationPerJobLimit"),
        ("PENDING|main|launch failed requeued held", "launch failed"),
    ],
)
def test_a_job_that_can_never_finish_is_not_waited_for(answer, listed, fault):
    answer("squeue", f"7|{listed}")
    assert fault in ends_at_second_look(QueueWatch())["7"]


@pytest.mark.parametrize(
    "listed",
    [
        "RUNNING|main|None",
        "SUSPENDED|main|None",
        "PENDING|main|Priority",
        "PENDING|main|QOSMaxJobsPerUserLimit",
        "PENDING|short,day|PartitionTimeLimit",
        "PENDING|main|QOSMaxWallDurationPerJobLimit|short,long",
        "PENDING|main|InvalidAccount",
        "PENDING|main|InvalidQOS",
        "PENDING|main|PartitionNodeLimit",
        "PENDING|main|PartitionConfig",
        "COMPLETING|main|None",
    ],
)
def test_a_job_that_may_still_finish_is_waited_for(answer, listed):
    answer("squeue", f"7|{listed}")
    assert ends_at_second_look(QueueWatch()) == {}


def test_the_user_is_told_of_a_wait_that_may_never_end(answer, monkeypatch):
    answer("squeue", "7|PENDING|main|PartitionNodeLimit\n8|PENDING|main|Priority")
    watch = QueueWatch()
    assert (watch.ends(["7", "8"]), watch.notices) == ({}, [])
    monkeypatch.setattr(slurm_executor, "NOTICE_SECONDS", 0)
    assert watch.ends(["7", "8"]) == {}
    (notice,) = watch.notices
    assert "PartitionNodeLimit" in notice


def script(path, code):
    path.write_text(f"#!/bin/sh\n{code}\n")
    path.chmod(0o755)


@pytest.mark.parametrize("variable", ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"])
def test_a_job_is_looked_for_on_each_cluster_that_sbatch_may_choose(answer, tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, "east,west")
    listing = "*=east) echo '7|RUNNING|main|None';; *=west) echo '7|FAILED|main|None';;"
    script(tmp_path / "squeue", f'case "$*" in {listing} esac')
    assert ends_at_second_look(QueueWatch()) == {}


def test_the_clean_up_reaches_a_hidden_partition_of_a_cluster_that_the_profile_named(answer, tmp_path):
    (tmp_path / slurm.LOGS).mkdir(parents=True)
    slurm.append_new(tmp_path / slurm.CLUSTERS, ["east"])
    script(tmp_path / "squeue", f'case "$*" in *--all*=east) echo "7 {tmp_path}"; echo "8 /elsewhere";; esac')
    script(tmp_path / "scancel", f'echo "$*" >>{tmp_path}/cancelled')
    slurm.cancel_jobs(tmp_path)
    assert (tmp_path / "cancelled").read_text() == "--clusters=east 7\n"


@pytest.mark.parametrize(
    ("listed", "verdict", "goes_on"),
    [
        ("RUNNING", "report_job_success", True),  # as for a task of an array whose last task has ended
        ("NODE_FAIL", "report_job_error", True),  # Slurm may be about to requeue it
        ("COMPLETED", None, True),  # the plugin's query fails
        ("COMPLETED", "report_job_success", False),
    ],
)
def test_the_plugin_neither_ends_a_live_job_nor_loses_one(answer, monkeypatch, listed, verdict, goes_on):
    async def judge(self, jobs):
        for job in jobs:
            if verdict:
                getattr(self, verdict)(job)
        for job in ():
            yield job

    reports, plugin = [], slurm_executor.Executor
    monkeypatch.setattr(plugin, "__init__", lambda *_: None)
    monkeypatch.setattr(plugin, "check_active_jobs", judge)
    monkeypatch.setattr(plugin, "next_seconds_between_status_checks", 5)
    for name in ("report_job_success", "report_job_error"):
        monkeypatch.setattr(plugin, name, lambda self, job, **_: reports.append(job))
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    answer("squeue", f"7|{listed}|main|None")
    job = SimpleNamespace(external_jobid="7", job=SimpleNamespace(resources={}))

    async def look():
        return [each async for each in SlurmExecutor(None, None).check_active_jobs([job])]

    assert (asyncio.run(look()), reports) == (([job], []) if goes_on else ([], [job]))
    assert "SQUEUE_PARTITION" not in os.environ


def test_a_job_that_the_queue_has_forgotten_is_judged_by_its_files(answer):
    answer("squeue", "8|RUNNING|main|None")
    assert ends_at_second_look(QueueWatch()) == {"7": None}


def test_a_preempted_job_that_slurm_requeues_is_left_to_slurm(answer):
    watch = QueueWatch()
    for state in ("PREEMPTED", "PENDING", "PREEMPTED"):
        answer("squeue", f"7|{state}|main|None")
        assert watch.ends(["7"]) == {}


def test_a_controller_that_stays_silent_ends_the_wait_with_its_message(answer, monkeypatch):
    answer("squeue", "Unable to contact slurm controller", status=1)
    watch = QueueWatch()
    assert ends_at_second_look(watch) == {}
    monkeypatch.setattr(slurm_executor, "SILENCE_SECONDS", 0)
    assert "Unable to contact" in watch.ends(["7"])["7"]


@pytest.mark.parametrize(
    ("partition", "minutes"), [("", None), ("short", 30), ("day", 1440), ("day,night", 480), ("absent", None)]
)
def test_a_partitions_time_limit_is_read(answer, partition, minutes):
    answer("sinfo", PARTITIONS)
    assert slurm.most_minutes(partition) == minutes


@pytest.mark.parametrize(
    "choice",
    [
        "default-resources: {slurm_partition: short}",
        "default-resources: [\"slurm_partition='short'\"]",
        "default-resources: {slurm_partition: day}\nset-resources: {solve: {slurm_partition: short}}",
    ],
)
def test_every_attempt_of_every_batch_fits_the_profiles_partition(answer, tmp_path, choice):
    answer("sinfo", PARTITIONS)
    (tmp_path / "config.yaml").write_text(f"executor: slurm\n{choice}")
    machine = with_time_limit(Machine(2, cluster=True), tmp_path / "config.yaml")
    batches = group([Needs(str(n), 60.0, 100, 1, 0) for n in range(120)], machine)
    assert max(batch.minutes_at(attempt) for batch in batches for attempt in (1, 2, 3)) == 30
    assert max(batch.seconds for batch in batches) < 30 * 60 / 4


def planned(tmp_path, *batches):
    current = JobRound(tmp_path / ".emverify" / "runs" / "run", 1)
    current.write(list(batches), {job: ("", "") for batch in batches for job in batch.jobs})
    return current


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_a_job_longer_than_the_partition_allows_is_refused_before_it_is_submitted(tmp_path):
    machine = Machine(2, cluster=True, most_minutes=30)
    current = planned(tmp_path, *group([Needs("aa", 3600.0, 100, 1, 0)], machine))
    assert current.is_settled() and current.done_file(0).exists()
    assert isinstance(failure := current.failures()["aa"], TooLarge)
    assert "60 minutes, and the partition allows 30" in str(failure)


@pytest.mark.parametrize("first", ["receipt", "done"])
def test_a_record_that_shows_late_is_waited_for(tmp_path, first):
    current = planned(tmp_path, Batch({"aa": 1.0}, 1))
    current.write_receipt("aa", Receipt()) if first == "receipt" else current.done_file(0).touch()
    threading.Timer(0.3, write, [current.folder.record("aa"), ""]).start()
    current.wait_for_records(600)
    assert current.failures() == {}


def test_a_record_that_never_shows_is_blamed_on_the_file_system(tmp_path):
    current = planned(tmp_path, Batch({"aa": 1.0}, 1))
    current.write_receipt("aa", Receipt())
    current.wait_for_records(0.1)
    assert "latency-wait" in str(current.failures()["aa"])


def test_a_node_waits_for_a_plan_that_shows_late(tmp_path):
    current = JobRound(tmp_path / ".emverify" / "runs" / "run", 1)
    write(tmp_path / "plan", json.dumps([{"jobs": {"aa": 1.0}, "memory_mb": 1}]))
    current.path.mkdir(parents=True)
    threading.Timer(0.3, (tmp_path / "plan").rename, [current.path / "plan.json"]).start()
    assert current.jobs == {"aa": 1.0}


def test_each_failed_batch_is_given_its_own_state_and_last_lines(tmp_path):
    current = planned(tmp_path, Batch({"aa": 1.0}, 1), Batch({"bb": 1.0}, 1))
    ends = [("FAILED", "python: not found"), ("TIMEOUT", "slurmstepd: *** JOB 1 DUE TO TIME LIMIT ***\nBye")]
    log = ""
    for job, (state, words) in enumerate(ends):
        write(own := current.run / slurm.LOGS / f"rule_solve/1_{job}/{job}.log", words)
        log += f"Job 5 has been submitted with SLURM jobid {job} (log: {own}).\n"
        log += f"    message: SLURM-job '{job}' failed, SLURM status is: '{state}'. Reason: Unknown.\n"
    write(current.run / SNAKEMAKE_LOG, log)
    first, second = map(str, current.failures().values())
    assert "FAILED" in first and "python: not found" in first and "TIME" not in first
    assert "TIMEOUT" in second and "DUE TO TIME LIMIT" in second
