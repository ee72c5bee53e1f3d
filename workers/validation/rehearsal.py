"""Take a scratch home through the pipeline's own jobs, until the held-out turbine has a follower's loads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from models.errors import NotComputableError
from store.farms import Turbine, get_farm
from store.home.database import db
from store.home.installation import Home
from store.jobs import Status, get_job, job_log
from store.loads.load_models import SETTINGS, TrainingSettings
from store.validation.scratch import keep_statistics_only
from workers.engine import queue, runner
from workers.engine.job import Job, JobRequest
from workers.engine.planning import DueIn
from workers.engine.stage import Run, Stage

_LAST_STAGE = "loads stats"  # the later ones would also send alerts
_AFTER_LOSING_FAST_SCADA = ("tuning", "train_statistics", _LAST_STAGE)


@dataclass(frozen=True)
class Pipeline:
    """What `workers.pipeline` offers, which lies above this module."""

    stages: Sequence[Stage]
    due_in: DueIn
    run_job: Run


@dataclass(frozen=True)
class Rehearsal:
    pipeline: Pipeline
    job: Job  # the validation, in the real home
    scratch: Home
    held_out: Turbine
    settings: TrainingSettings
    on_progress: Callable[[float, str], None]

    def predict(self) -> None:
        names = [stage.name for stage in self.pipeline.stages if stage.plan]
        self._work_off(names[: names.index(_LAST_STAGE) + 1], 0.0, 0.85)

    def predict_from_statistics(self) -> None:
        """Anew, since the statistics model has so far learned from this turbine's own fast records too."""
        with self.scratch.context():
            keep_statistics_only(self.held_out)
            db.session.commit()
        self._work_off(_AFTER_LOSING_FAST_SCADA, 0.85, 1.0)

    def _work_off(self, stages: Sequence[str], first: float, last: float) -> None:
        tried: set[str] = set()
        reached = 0.0
        while due := self._first_due(stages, tried):
            place, requests = due
            for done, request in enumerate(requests):
                reached = max(reached, (place + done / len(requests)) / len(stages))
                self.on_progress(first + (last - first) * reached, request.title)
                tried.add(queue.identity_of(request))
                self._run(request)

    def _first_due(self, stages: Sequence[str], tried: set[str]) -> tuple[int, list[JobRequest]] | None:
        """The earliest stage with jobs left, and those jobs. As in the pipeline, each gets one go."""
        with self.scratch.context():
            farm = get_farm(self.job.farm_id or 0)
            for place, stage in enumerate(stages):
                requests = [one for one in self.pipeline.due_in(stage, farm) if queue.identity_of(one) not in tried]
                db.session.commit()
                if stage == _LAST_STAGE:  # nothing learns from these
                    requests = [one for one in requests if one.turbine_id == self.held_out.id]
                if requests:
                    return place, requests
        return None

    def _run(self, request: JobRequest) -> None:
        if request.kind == "train":
            settings = SETTINGS.dump_python(self.settings, mode="json")
            request = replace(request, parameters={**request.parameters, "settings": settings})
        with self.scratch.context():
            job_id = queue.submit(request)
            db.session.commit()
        runner.run_next(self.pipeline.run_job, self.scratch, "validation", job_id, [request.kind], self._share_stop)
        self.job.progress(self.job.fraction)
        with self.scratch.context():
            if (ended := get_job(job_id)) and ended.status != Status.SUCCEEDED:
                for _, line in job_log(job_id):
                    self.job.log(line)
                cause = ended.error or "The job's log has the cause."
                raise NotComputableError(f"With {self.held_out.name} held out, '{request.title}' failed. {cause}")

    def _share_stop(self, inner: Job) -> None:
        """Cancelling the validation stops the job inside it."""
        inner.stop = self.job.stop
