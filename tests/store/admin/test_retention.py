"""What must survive once the raw samples are gone."""

from datetime import date

import pandas as pd
import pytest
from sqlalchemy import update

from store.admin.retention import remove_old_samples
from store.home.database import db
from store.home.tables.jobs import JobRow
from store.records.ten_minute import FAST, record_table
from tests.fixtures.homes import analyse, stop_after
from tests.fixtures.small_farm import FARM_FILE, logged_record


@pytest.fixture(autouse=True)
def _only_records(monkeypatch):
    stop_after(monkeypatch, "records")


def test_samples_wait_for_a_failed_job(home, small_farm):
    logged_record().to_csv(small_farm / "fast.csv", index=False)
    analyse(home, small_farm)
    for status, removed in (("failed", 0), ("succeeded", 1)):
        db.session.execute(update(JobRow).filter_by(kind="records").values(status=status))
        assert remove_old_samples(date(2100, 1, 1)) == removed


def test_records_from_slow_samples_outlive_retention_and_a_rebuild(home, small_farm):
    logged_record().to_csv(small_farm / "fast.csv", index=False)
    pd.concat(logged_record(number)[::120] for number in range(300, 306)).to_csv(small_farm / "slow.csv", index=False)
    turbine = analyse(home, small_farm).turbines[0]
    assert record_table(turbine.id).having(FAST).tolist() == [True, *[False] * 6]
    db.session.commit()
    removed = remove_old_samples(date(2100, 1, 1))
    (small_farm / "farm.yaml").write_text(FARM_FILE.replace("rated_rpm: 12", "rated_rpm: 13"))
    analyse(home, small_farm)
    assert len(record_table(turbine.id)) == 7
    assert removed == 1
