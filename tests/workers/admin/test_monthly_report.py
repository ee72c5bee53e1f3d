import io
from datetime import UTC, datetime, timedelta

import pytest
from pypdf import PdfReader
from sqlalchemy import update

from store.home.database import db
from store.home.tables.jobs import JobRow
from store.jobs import Status, list_jobs
from tests.fixtures.homes import analyse, stop_after
from tests.fixtures.small_farm import logged_record
from workers.admin import monthly_report
from workers.pipeline import run_next


@pytest.mark.slow
def test_each_month_is_mailed_once_with_its_pdf_and_again_after_a_failure(home, small_farm, mail_server, monkeypatch):
    stop_after(monkeypatch, "loads measured")
    logged_record().to_csv(small_farm / "march.csv", index=False)
    analyse(home, small_farm)

    def tick(*day):
        """The scheduler's turn, long after its last one. True if a job ran."""
        monkeypatch.setattr(monthly_report, "now", lambda: datetime(*day, tzinfo=UTC))
        db.session.execute(update(JobRow).values(created_at=monthly_report.now() - timedelta(days=1)))
        monthly_report.request_if_due()
        db.session.commit()
        return run_next(home, "test", kinds=[monthly_report.KIND])

    with mail_server() as letters:
        assert not tick(2024, 4, 3)
        monkeypatch.setenv("MUDLINE_MONTHLY_REPORT_TO", "gone@example.org")
        assert tick(2024, 4, 3)
        assert "refused every recipient" in list_jobs(statuses=[Status.FAILED])[0].error
        monkeypatch.setenv("MUDLINE_MONTHLY_REPORT_TO", "ada@example.org")
        assert [tick(2024, *day) for day in ((4, 4), (4, 20), (5, 2), (5, 3))] == [True, False, False, True]
    march, april = letters
    (attached,) = march.iter_attachments()
    assert (march["Subject"], attached.get_filename()) == ("Mudline: Small, March 2024", "report-2024-03.pdf")
    assert "Small" in PdfReader(io.BytesIO(attached.get_content())).pages[0].extract_text()
    assert "no report for this month" in april.get_content()
