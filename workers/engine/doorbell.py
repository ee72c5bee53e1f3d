"""The broker's only use: waking a worker. A message holds a job's id, and losing one loses nothing."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from celery import Celery

TASK = "mudline.work"
QUEUE = "mudline"
_EXPIRES_S = 120  # the scheduler rings again for a job that still waits

logger = logging.getLogger(__name__)


@cache
def celery_for(broker_url: str) -> "Celery":
    from celery import Celery  # commands that need no broker start faster without it

    app = Celery("mudline", broker=broker_url, set_as_current=False, fixups=[])
    app.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        accept_content=["json"],
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_proc_alive_timeout=60,
        worker_max_memory_per_child=1_200_000,  # kB, checked between tasks
    )
    return app


def ring(broker_url: str | None, job_ids: Sequence[int]) -> None:
    if broker_url is None:
        return
    app = celery_for(broker_url)
    try:
        with _impatient_connection(broker_url) as connection:
            for job_id in job_ids:
                app.send_task(TASK, [job_id], connection=connection, expires=_EXPIRES_S, ignore_result=True)
    except Exception as error:  # the jobs are committed already, so no kind of failure here may reach the caller
        logger.warning("The broker did not answer (%s). Jobs wait until it does.", error)


def answers(broker_url: str | None) -> bool:
    if broker_url is None:
        return False
    try:
        with _impatient_connection(broker_url) as connection:
            connection.ensure_connection(max_retries=0)
    except Exception:  # each transport has errors of its own
        return False
    return True


def _impatient_connection(broker_url: str) -> Any:
    options = {"max_retries": 0, "socket_timeout": 2} if broker_url.startswith("redis") else {}
    return celery_for(broker_url).connection_for_write(transport_options=options, connect_timeout=2)
