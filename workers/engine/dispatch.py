"""The broker's only use: waking a worker. A message holds a job's id, and losing one loses nothing."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from celery import Celery

TASK = "mudline.work"
QUEUE = "mudline"
_EXPIRES_S = 120  # the scheduler dispatches a job again while it waits
_PATIENCE_S, _WORKER_PATIENCE_S = 2, 15
_USUAL_REMEDY = "Check that it runs, and that MUDLINE_BROKER_URL names it."
_REMEDIES = {  # by a word of the broker's answer
    "maxmemory": "Free memory in Redis, or raise its maxmemory.",
    "read only": "Name the primary server in MUDLINE_BROKER_URL.",
    "CERTIFICATE_VERIFY_FAILED": "Name the authority that signed it in MUDLINE_BROKER_CA, and use the host's own name.",
    "password": "Correct the password in MUDLINE_BROKER_URL.",
}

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
        broker_transport_options=_time_limits(broker_url, _WORKER_PATIENCE_S),
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_proc_alive_timeout=60,
        worker_max_memory_per_child=1_200_000,  # kB, checked between tasks
    )
    return app


def send(broker_url: str | None, job_ids: Sequence[int]) -> None:
    if broker_url is None:
        return
    app = celery_for(broker_url)
    try:
        with _impatient_connection(broker_url) as connection:
            for job_id in job_ids:
                app.send_task(TASK, [job_id], connection=connection, expires=_EXPIRES_S, ignore_result=True)
    except Exception as error:  # the jobs are committed already, so no kind of failure here may reach the caller
        logger.warning("The broker did not take a message (%s). Jobs wait until it does.", error)


def fault(broker_url: str) -> str | None:
    """Why the broker would not take a message now, with the remedy. None if it would."""
    try:
        with _impatient_connection(broker_url) as connection:
            connection.ensure_connection(max_retries=0)
            if _is_redis(broker_url):  # one that is full, or only a replica, still answers a ping
                connection.default_channel.client.set(f"{QUEUE}.probe", 1, ex=10)
    except Exception as error:  # each transport has errors of its own
        remedy = next((text for sign, text in _REMEDIES.items() if sign in str(error)), _USUAL_REMEDY)
        return f"{str(error).strip().rstrip('.') or type(error).__name__}. {remedy}"
    return None


def _is_redis(broker_url: str) -> bool:
    return broker_url.startswith(("redis", "sentinel"))


def _time_limits(broker_url: str, seconds: float) -> dict[str, Any]:
    limits = {"socket_timeout": seconds, "socket_connect_timeout": seconds, "socket_keepalive": True}
    return limits if _is_redis(broker_url) else {}


def _impatient_connection(broker_url: str) -> Any:
    options = _time_limits(broker_url, _PATIENCE_S) | ({"max_retries": 0} if _is_redis(broker_url) else {})
    return celery_for(broker_url).connection_for_write(transport_options=options, connect_timeout=_PATIENCE_S)
