"""What monitoring asks: is it up, is it ready, and how is it doing."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np
from flask import Blueprint, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from models.signals.record import RECORD_SECONDS
from store import jobs
from store.farms import all_farms
from store.home.database import db, now
from store.home.installation import current_home
from store.records.ten_minute import last_record_starts
from webapp.access import Role, requires
from workers.engine import dispatch

blueprint = Blueprint("operations", __name__)

_RECENT = timedelta(hours=1)


@blueprint.get("/healthz")
@requires(Role.ANYONE)
def health() -> dict[str, bool]:
    return {"alive": True}


@blueprint.get("/readyz")
@requires(Role.ANYONE)
def ready() -> tuple[dict[str, bool], int]:
    """Pages need only the database, so the rest is reported but does not take the server out of service."""
    parts = {"worker": bool(jobs.live_workers()), "scheduler": bool(jobs.live_schedulers())}
    db.session.commit()  # no connection is held while the broker is asked
    broker_url = current_home().broker.url
    return {"database": True, "broker": broker_url is not None and not dispatch.fault(broker_url), **parts}, 200


@blueprint.get("/metrics")
@requires(Role.VIEWER)
def metrics() -> Response:
    registry = CollectorRegistry()
    registry.register(_FromDatabase())
    return Response(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)


class _FromDatabase(Collector):
    """Read at each scrape, so that one server reports for every worker."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield _gauge(
            "jobs", "Jobs that wait or run", ["status"], {(key,): n for key, n in jobs.active_counts().items()}
        )
        yield _gauge("workers", "Workers that are alive", [], {(): len(jobs.live_workers())})
        ended = jobs.durations_since(now() - _RECENT)
        yield _gauge(
            "recent_jobs", "Jobs ended in the last hour", ["kind", "status"], {key: len(s) for key, s in ended.items()}
        )
        times = {
            (kind, name): statistic(seconds)
            for (kind, status), seconds in ended.items()
            if status == jobs.Status.SUCCEEDED
            for name, statistic in (("median", np.median), ("max", np.max))
        }
        yield _gauge("recent_job_seconds", "Run time of the last hour's successful jobs", ["kind", "statistic"], times)
        ages = {
            (farm.name, farm.turbine_by_id(turbine_id).name): now().timestamp() - start_s - RECORD_SECONDS
            for farm in all_farms()
            for turbine_id, start_s in last_record_starts(turbine.id for turbine in farm.turbines).items()
        }
        yield _gauge("data_age_seconds", "Time since the end of a turbine's newest record", ["farm", "turbine"], ages)


def _gauge(name: str, meaning: str, labels: list[str], values: dict[Any, Any]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"mudline_{name}", meaning, labels=labels)
    for key, value in values.items():
        family.add_metric(key, float(value))
    return family
