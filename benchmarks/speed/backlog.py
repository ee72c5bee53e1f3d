"""What it takes to queue a retraining's work: a job for each day of a year of 10 Hz SCADA, at 100 turbines.

Only the days' summaries exist, since planning reads nothing else. No job is run.
"""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from sqlalchemy import select

from benchmarks.speed.findings import Finding, duration, megabytes, require
from benchmarks.speed.homes import FOLLOWER, NEW_DAY, PAIR, TURBINES, analysed, copy_of, with_more_turbines
from benchmarks.speed.racing import Lap, peak_bytes, timed
from models.signals.record import RECORDS_PER_DAY
from store.farms import Farm, find_farm
from store.home.database import db, insert_rows
from store.home.remembering import remembering
from store.home.tables.records import DayRow
from store.records.ten_minute import Content
from workers import pipeline
from workers.engine import lifecycle, queue

DAYS = 365
STAGE = "loads gp"


def farm_with_a_year() -> tuple[Farm, int]:
    """Also gives the number of days added."""
    farm, added = with_more_turbines(find_farm(None))
    own_days = select(DayRow.__table__).filter_by(turbine_id=farm.turbine(FOLLOWER.name).id)
    day = db.session.execute(own_days.where(DayRow.fast_records > 0).limit(1)).one()._asdict()
    day |= {"contents": int(Content.SCADA | Content.STATISTICS), "fast_records": RECORDS_PER_DAY}
    rows = [
        day | {"turbine_id": farm.turbine(name).id, "day": NEW_DAY - timedelta(age)}
        for name in added
        for age in range(DAYS)
    ]
    insert_rows(DayRow, rows)
    db.session.commit()
    return farm, len(rows)


def run(workshop: Path) -> Iterator[Finding]:
    planning, queuing, claiming = Lap(), Lap(), Lap()
    with copy_of(analysed(workshop, PAIR)) as home, home.context():
        farm, days = farm_with_a_year()
        for _ in range(2):  # the first also imports the stages
            with timed(planning), remembering():
                due = {stage.name: pipeline.due_in(stage.name, farm) for stage in pipeline.STAGES}
        require(len(due[STAGE]) == days, "some days have no job")
        with timed(queuing):
            queue.submit_staged(due[STAGE], STAGE, list(due).index(STAGE), epoch=0)
            db.session.commit()
        with timed(claiming):
            require(lifecycle.claim_next("benchmark"), "no job could be claimed")
    yield Finding(
        f"A year of {TURBINES} turbines to estimate again, in {days:,} jobs",
        f"planning every stage {duration(planning.cpu_s)}, queuing {duration(queuing.cpu_s)}, "
        f"claiming one {duration(claiming.cpu_s)}",
        megabytes(peak_bytes()),
    )
