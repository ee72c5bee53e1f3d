"""Mail each farm's PDF report for the month that has ended, to the people in MUDLINE_MONTHLY_REPORT_TO."""

from datetime import date, timedelta

from sqlalchemy import select

from models.errors import InputError, NotComputableError
from reports.files.selection import Selection
from store.farms import Farm, all_farms, is_settled
from store.home.database import db, now, upsert
from store.home.keys import key_of
from store.home.pairing import installation_fact
from store.home.periods import Period
from store.home.tables.installation import InstallationRow
from store.home.tables.jobs import JobRow
from store.loads.dels import span_with_loads
from workers.engine import queue
from workers.engine.job import Job, JobRequest
from workers.health import mail
from workers.health.destinations import MONTHLY_REPORT

KIND = "monthly_report"
_WAIT_FOR_DATA = timedelta(days=2)  # for the files of the month's last days
_TRY_AGAIN_AFTER = timedelta(hours=6)


def request_if_due() -> None:
    if not mail.setting(MONTHLY_REPORT.variable):
        return
    last = (now() - _WAIT_FOR_DATA).date().replace(day=1) - timedelta(days=1)
    tried = select(JobRow.farm_id).filter_by(kind=KIND).where(JobRow.created_at > now() - _TRY_AGAIN_AFTER)
    lately = set(db.session.scalars(tried))
    for farm in all_farms():
        waits = farm.id in lately or farm.file.simulated or _was_sent(farm, last) or not is_settled(farm.id)
        if not waits and span_with_loads(farm.turbines):
            queue.submit(JobRequest(KIND, f"Mail the report for {last:%B %Y}", {"last": last.isoformat()}, farm.id))


def run(job: Job) -> None:
    farm, last = job.farm, date.fromisoformat(job.parameters["last"])
    if _was_sent(farm, last):
        return
    text, pdf = _report(job, Selection(farm, farm.turbines, Period(last.replace(day=1), last)))
    job.checkpoint()
    subject, identity = f"Mudline: {farm.name}, {last:%B %Y}", key_of(installation_fact("id"), farm.id, last)
    try:
        message = mail.letter(MONTHLY_REPORT.variable, subject, text, identity)
        if pdf:
            message.add_attachment(pdf, maintype="application", subtype="pdf", filename=f"report-{last:%Y-%m}.pdf")
        job.log(mail.send(message))
    except mail.NotSentError as error:
        raise InputError(f"E-mail failed: {error}. The next try is in six hours.") from None
    upsert(InstallationRow, [{"name": _fact(farm), "value": last.isoformat()}])


def _report(job: Job, selection: Selection) -> tuple[str, bytes | None]:
    """The letter's text and the PDF. A month without data is news too."""
    from reports.files.content import conclusion, gather  # the scheduler has no use for the typesetter
    from reports.files.writing import report_chunks

    try:
        report = gather(selection)
    except NotComputableError as error:
        return f"There is no report for this month. {error} Check that its files still arrive.", None
    text = f"{conclusion(report)}\n\nThe attached report gives the ranking, the alerts and the cautions."
    return text, b"".join(report_chunks(report, "pdf", job.progress))


def _was_sent(farm: Farm, last: date) -> bool:
    return (installation_fact(_fact(farm)) or "") >= last.isoformat()


def _fact(farm: Farm) -> str:
    return f"monthly report of farm {farm.id}"
