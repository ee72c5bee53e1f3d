"""Which stored files are still wanted."""

from datetime import date

from sqlalchemy import delete, select, update

from store.farms import all_farms, is_settled, lock_turbine
from store.home.database import db
from store.home.periods import day_start_s, days_between
from store.home.tables.records import DayRow
from store.home.tables.sources import SampleFileRow, SourceRow
from store.jobs import undone_jobs
from store.records.assembly.streams import layouts_of_kind
from store.records.samples import NANOSECONDS
from store.records.ten_minute import FAST, list_days

_SPILL_S = 30  # a file may reach this far past midnight and still give the next day nothing
_FILES_AT_ONCE = 10_000


def remove_old_samples(before: date) -> int:
    """Let go of raw samples that ended before that day. Records, DELs, cycles, modes and tables stay.

    A farm with work pending or failed is left for the next time, since that work may need them. Days without fast
    records are never final, so they keep the slow samples from which they may be built again.
    """
    removed = 0
    for farm in all_farms():
        if not is_settled(farm.id) or undone_jobs(farm.id):
            continue
        sampled = select(SourceRow.id).where(SourceRow.layout.in_(layouts_of_kind(farm, "samples")))
        for turbine in farm.turbines:
            lock_turbine(turbine.id)
            old = select(SampleFileRow.id, SampleFileRow.first_ns, SampleFileRow.last_ns).where(
                SampleFileRow.turbine_id == turbine.id,
                SampleFileRow.last_ns < day_start_s(before) * NANOSECONDS,
                SampleFileRow.source_id.in_(sampled),
            )
            slow = {day.day for day in list_days(turbine.id) if day.records and not day.fast_records}
            spans = [row for row in db.session.execute(old) if slow.isdisjoint(_days(*row[1:], trim_s=_SPILL_S))]
            for some in range(0, len(spans), _FILES_AT_ONCE):
                ids = [row.id for row in spans[some : some + _FILES_AT_ONCE]]
                db.session.execute(delete(SampleFileRow).where(SampleFileRow.id.in_(ids)))
            days = {day for row in spans for day in _days(*row[1:])}
            final = update(DayRow).filter_by(turbine_id=turbine.id).where(DayRow.day.in_(days))
            db.session.execute(final.where(DayRow.contents.bitwise_and(int(FAST)) != 0).values(samples_removed=True))
            db.session.commit()
            removed += len(spans)
    return removed


def _days(first_ns: int, last_ns: int, trim_s: int = 0) -> list[date]:
    return days_between(first_ns // NANOSECONDS + trim_s, last_ns // NANOSECONDS - trim_s)
