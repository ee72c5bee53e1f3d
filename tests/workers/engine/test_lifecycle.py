import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from models.errors import InputError
from store.home.database import db, now
from store.home.tables.jobs import JobRow, WorkerRow
from store.jobs import Status, active_counts, get_job, job_log, list_jobs
from tests.fixtures.homes import wait_until
from workers import pipeline
from workers.engine import dispatch, lifecycle, queue, runner
from workers.engine.job import JobRequest
from workers.pipeline import run_next


@pytest.fixture
def kind(monkeypatch):
    """Makes a kind of job out of a function."""
    monkeypatch.setattr(runner, "HEARTBEAT_S", 0.05)

    def register(run):
        monkeypatch.setitem(pipeline.OTHER_JOBS, "trial", run)

    return register


def ask(**parameters):
    job_id = queue.submit(JobRequest("trial", "A trial", parameters))
    db.session.commit()
    return job_id


def write_result(job):
    db.session.add(WorkerRow(name=f"result of {job.parameters} by {job.claim}", seen_at=now()))


def results():
    return db.session.scalar(select(func.count()).select_from(WorkerRow))


def change(job_id, **values):
    db.session.execute(update(JobRow).filter_by(id=job_id).values(values))
    db.session.commit()


def test_a_stage_is_queued_at_once_and_joins_the_jobs_that_are_open(either_home, monkeypatch):
    sent = []
    monkeypatch.setattr(dispatch, "send", lambda _, job_ids: sent.extend(job_ids))
    open_id = ask(number=3)
    queue.submit_staged([JobRequest("trial", "A trial", {"number": n}) for n in range(1000)], "records", 3, epoch=1)
    db.session.commit()
    jobs = list_jobs(limit=2000)
    assert sorted(job.parameters["number"] for job in jobs) == list(range(1000))
    assert sent[:2] == [open_id, open_id]
    assert len(set(sent) & {job.id for job in jobs}) == 256


def test_a_job_is_dispatched_only_after_a_commit(either_home, monkeypatch):
    sent = []
    monkeypatch.setattr(dispatch, "send", lambda _, ids: sent.extend(ids))
    queue.submit(JobRequest("trial", "Rolled back"))
    db.session.rollback()
    job_id = queue.submit(JobRequest("trial", "Kept", {"n": 1}))
    assert sent == []
    db.session.commit()
    assert sent == [job_id]
    assert [job.title for job in list_jobs()] == ["Kept"]


def test_a_dead_broker_loses_no_job(tmp_path, caplog):
    dispatch.send(f"redis+socket://{tmp_path}/none", [1])
    assert "Jobs wait" in caplog.text


def test_an_identical_request_joins_the_open_job_but_not_an_ended_one(either_home, kind):
    kind(write_result)
    first = ask(n=1)
    assert ask(n=1) == first
    assert ask(n=2) != first
    while run_next(either_home, "w"):
        pass
    assert ask(n=1) != first


def test_a_message_delivered_twice_computes_once(either_home, kind):
    started, release = threading.Event(), threading.Event()

    def slow(job):
        started.set()
        release.wait(60)
        write_result(job)

    kind(slow)
    job_id = ask()
    with ThreadPoolExecutor() as pool:
        first = pool.submit(run_next, either_home, "one", job_id)
        assert started.wait(60)
        assert not run_next(either_home, "two", job_id)
        release.set()
        assert first.result()
    assert not run_next(either_home, "two", job_id)
    assert (get_job(job_id).status, get_job(job_id).attempts, results()) == (Status.SUCCEEDED, 1, 1)


def test_racing_workers_finish_every_job_once(either_home, kind):
    kind(write_result)
    ids = [ask(turbine=number) for number in range(30)]

    def work(name):
        while run_next(either_home, name):
            pass

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, "abcd"))
    assert {(get_job(job_id).status, get_job(job_id).attempts) for job_id in ids} == {(Status.SUCCEEDED, 1)}
    assert results() == 30


def test_a_worker_that_was_given_up_on_cannot_write(either_home, kind):
    def outlived(job):
        if job.attempt == 1:
            with either_home.context():
                lifecycle.recover_stale(-1)
        write_result(job)

    kind(outlived)
    job_id = ask()
    run_next(either_home, "slow")
    assert (get_job(job_id).status, results()) == (Status.QUEUED, 0)
    change(job_id, due_at=now())
    run_next(either_home, "next")
    assert (get_job(job_id).status, results()) == (Status.SUCCEEDED, 1)


def test_a_job_that_always_kills_its_worker_fails_after_bounded_tries(either_home):
    job_id, tries = ask(), 0
    while lifecycle.claim_next("doomed"):
        tries += 1
        lifecycle.recover_stale(120)
        assert get_job(job_id).status == Status.RUNNING
        change(job_id, heartbeat_at=now() - timedelta(minutes=10))
        lifecycle.recover_stale(120)
        change(job_id, due_at=now())
    assert tries == lifecycle.MAX_ATTEMPTS
    assert get_job(job_id).status == Status.FAILED
    assert "stopped answering" in get_job(job_id).error


@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        (InputError("scada.csv has no time."), Status.FAILED, "scada.csv has no time."),
        (KeyError("oops"), Status.FAILED, "KeyError: 'oops'"),
        (OSError(28, "No space left on device"), Status.QUEUED, "No space left"),
    ],
)
def test_a_failure_writes_nothing_and_says_why(either_home, kind, error, status, said):
    def fails(job):
        write_result(job)
        db.session.flush()
        raise error

    kind(fails)
    job_id = ask()
    run_next(either_home, "w")
    assert (get_job(job_id).status, results()) == (status, 0)
    assert said in (get_job(job_id).error or job_log(job_id)[-1][1])


def test_a_running_job_shows_progress_and_can_be_cancelled_and_retried(either_home, kind):
    def endless(job):
        job.log("Began")
        wait_until(lambda: job.progress(0.4, "Fitting"))

    kind(endless)
    job_id = ask()
    with ThreadPoolExecutor() as pool:
        pool.submit(run_next, either_home, "w")
        wait_until(lambda: get_job(job_id).message == "Fitting")
        assert get_job(job_id).progress == 0.4
        queue.cancel(job_id)
        db.session.commit()
    assert get_job(job_id).status == Status.CANCELLED
    assert [text for _, text in job_log(job_id)] == ["Began"]
    kind(write_result)
    again = queue.retry(job_id)
    db.session.commit()
    run_next(either_home, "w")
    assert (get_job(again).status, results()) == (Status.SUCCEEDED, 1)
    for refused in (queue.cancel, queue.retry):
        with pytest.raises(InputError, match=f"Job {again}"):
            refused(again)


def test_a_cancelled_queued_job_never_runs(either_home):
    queue.cancel(ask())
    db.session.commit()
    assert not run_next(either_home, "w")


def test_an_orderly_stop_hands_jobs_back_without_counting_a_try(either_home):
    job_id = ask()
    lifecycle.claim_next("leaving")
    assert active_counts() == {"queued": 0, "running": 1}
    lifecycle.hand_back("leaving")
    assert (get_job(job_id).status, get_job(job_id).attempts) == (Status.QUEUED, 0)
