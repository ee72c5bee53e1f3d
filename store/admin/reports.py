"""Finished reports, kept for download until someone deletes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import delete, select

from store.home.database import db
from store.home.tables.load_models import LoadModelRow
from store.home.tables.loads import DayLoadsRow
from store.home.tables.reports import ReportRow


@dataclass(frozen=True)
class Format:
    title: str
    file_name: str
    media_type: str


FORMATS = {
    "csv": Format("CSV", "del.csv", "text/csv"),
    "xlsx": Format(
        "Excel workbook", "report.xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    ),
    "pdf": Format("PDF", "report.pdf", "application/pdf"),
}


@dataclass(frozen=True)
class StoredReport:
    id: int
    farm_id: int
    selection: Mapping[str, Any]
    format: str
    file: str
    size_bytes: int
    requested_by: str | None
    created_at: datetime


def add_report(
    farm_id: int, selection: Mapping[str, Any], format: str, file: str, size_bytes: int, requested_by: str | None
) -> int:
    row = ReportRow(
        farm_id=farm_id, selection=selection, format=format, file=file, size_bytes=size_bytes, requested_by=requested_by
    )
    db.session.add(row)
    db.session.flush()
    return row.id


def list_reports(farm_id: int) -> list[StoredReport]:
    """The newest first."""
    query = select(ReportRow.__table__).where(ReportRow.farm_id == farm_id).order_by(ReportRow.id.desc())
    return [StoredReport(**row._mapping) for row in db.session.execute(query)]


def get_report(report_id: int) -> StoredReport | None:
    row = db.session.execute(select(ReportRow.__table__).where(ReportRow.id == report_id)).one_or_none()
    return StoredReport(**row._mapping) if row else None


def versions_in_use(farm_id: int, turbine_ids: Sequence[int]) -> list[int]:
    """The load models behind any of these turbines' stored results, which may lag the active ones."""
    used = select(DayLoadsRow.model_version).where(DayLoadsRow.turbine_id.in_(turbine_ids))
    query = select(LoadModelRow.version).where(LoadModelRow.farm_id == farm_id, LoadModelRow.version.in_(used))
    return list(db.session.scalars(query.order_by(LoadModelRow.version)))


def delete_report(report_id: int) -> None:
    """The tidying job removes its file later."""
    db.session.execute(delete(ReportRow).filter_by(id=report_id))
