"""Write one report into the file store, where it stays downloadable."""

import uuid

from models.errors import InputError
from reports.files.selection import Selection, describe
from store.admin.reports import FORMATS, add_report
from store.home.installation import current_home
from workers.engine.job import Job, JobRequest


def request(selection: Selection, format: str) -> JobRequest:
    if format not in FORMATS:
        raise InputError(f"There is no report format '{format}'. Choose from: {', '.join(FORMATS)}.")
    saved = selection.to_json()
    title = f"Report, {FORMATS[format].title}: {describe(saved)}"
    return JobRequest("report", title, {"format": format, "selection": saved}, selection.farm.id)


def run(job: Job) -> dict[str, int]:
    # The web server imports this module to ask for the job, and has no use for the typesetter.
    from reports.files.content import gather
    from reports.files.writing import report_chunks

    farm, format, saved = job.farm, job.parameters["format"], job.parameters["selection"]
    report = gather(Selection.from_json(farm, saved))
    name, size = f"reports/{farm.id}/{uuid.uuid4().hex}.{format}", 0
    with current_home().files.writing(name) as stream:
        for chunk in report_chunks(report, format, job.progress):
            stream.write(chunk)
            size += len(chunk)
    return {"report_id": add_report(farm.id, saved, format, name, size, job.requested_by)}
