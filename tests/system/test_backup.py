import threading

import pytest
from sqlalchemy import func, select

from models.errors import InputError
from reports.files.del_csv import csv_chunks
from reports.files.selection import Selection
from store.admin.backup import back_up, restore
from store.farms import find_farm
from store.home.database import db
from store.home.tables import all_tables
from store.jobs import list_jobs
from tests.fixtures.homes import opened
from tests.fixtures.servers import environment_of, mudline
from workers.engine import queue
from workers.engine.job import JobRequest


def del_report():
    farm = find_farm(None)
    return b"".join(csv_chunks(Selection(farm, farm.turbines)))


def every_row():
    tables = [table for table in all_tables().sorted_tables if table.name not in ("workers", "installation")]
    return {table.name: sorted(map(repr, db.session.execute(select(table)))) for table in tables}


def test_a_backup_restored_into_postgresql_gives_an_identical_report(farm_home, tmp_path):
    report, rows = del_report(), every_row()
    assert report.count(b"\n") > 1000
    assert mudline("backup", tmp_path / "saved", env=environment_of(farm_home)).returncode == 0
    with opened(tmp_path / "new", "postgresql") as home, home.context():
        assert mudline("restore", tmp_path / "saved", env=environment_of(home)).returncode == 0
        assert del_report() == report
        assert every_row() == rows
        assert sorted(home.files.names()) == sorted({*farm_home.files.names()} - {*farm_home.files.names("estimates")})
        newest = db.session.scalar(select(func.max(all_tables().tables["jobs"].c.id)))
        assert queue.submit(JobRequest("tidy", "Tidy")) == newest + 1
        db.session.rollback()
        with pytest.raises(InputError, match="not empty"):
            restore(tmp_path / "saved", home)


def test_a_backup_is_of_one_instant_while_others_write(either_farm_home, tmp_path):
    stop = threading.Event()

    def write_in_pairs():
        """Each raise of the farm's epoch commits with a job that names it."""
        with either_farm_home.context():
            while not stop.wait(0.005):
                queue.submit(JobRequest("marker", str(epoch := queue.request_update(1)), {"epoch": epoch}))
                db.session.commit()

    writer = threading.Thread(target=write_in_pairs)
    writer.start()
    try:
        back_up(either_farm_home, tmp_path / "saved")
    finally:
        stop.set()
        writer.join()
    written = list_jobs(kinds=["marker"])[0].parameters["epoch"]
    with opened(tmp_path / "saved") as saved, saved.context():
        epoch = db.session.scalar(select(all_tables().tables["farms"].c.epoch))
        assert list_jobs(kinds=["marker"])[0].parameters["epoch"] == epoch < written


def test_a_backup_does_not_take_the_place_of_a_file(home, tmp_path):
    (tmp_path / "saved").write_text("notes")
    with pytest.raises(InputError, match="not an empty folder"):
        back_up(home, tmp_path / "saved")


def test_a_backup_with_a_lost_file_is_neither_made_nor_restored(farm_home, tmp_path):
    back_up(farm_home, tmp_path / "saved")
    lost = next(farm_home.files.names("samples"))
    farm_home.files.delete(lost)
    with pytest.raises(InputError, match="nothing is left"):
        back_up(farm_home, tmp_path / "second")
    assert {path.name for path in tmp_path.iterdir()} == {"home", "saved"}

    (tmp_path / "saved" / "files" / lost).unlink()
    with opened(tmp_path / "new") as home, home.context():
        with pytest.raises(InputError, match="database is unchanged"):
            restore(tmp_path / "saved", home)
        assert not any(every_row().values())
