"""A wrong, empty or outdated database never costs a home its files."""

import shutil
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest
from click.testing import CliRunner
from sqlalchemy import delete

from models.errors import InputError
from mudline.cli import mudline
from store.home.database import db
from store.home.installation import Home
from store.home.pairing import MARKER, installation_fact, named_files
from store.home.settings import Settings
from store.home.tables.sources import SampleFileRow
from tests.fixtures.homes import analyse, opened, postgres_database, stop_after
from tests.fixtures.small_farm import logged_record
from tests.promises.stored_home import HOMES
from workers.admin import tidy


@pytest.fixture
def filled(home, small_farm, monkeypatch):
    stop_after(monkeypatch, "records")
    monkeypatch.setattr(tidy, "GRACE", timedelta(seconds=-1))
    for number in range(3):
        logged_record(number).to_csv(small_farm / f"{number}.csv", index=False)
    analyse(home, small_farm)
    return home


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(HOMES / "0.1.0.zip", tmp_path / "released")
    return tmp_path / "released"


@pytest.fixture
def other_url(tmp_path, database):
    if database == "sqlite":
        yield f"sqlite:///{tmp_path / 'other.sqlite'}"
    else:
        with postgres_database() as url:
            yield url


def run(*arguments, **env):
    return CliRunner().invoke(mudline, list(map(str, arguments)), env=env)


def samples(home):
    return sorted(home.files.names("samples"))


def test_another_database_is_refused(filled, other_url):
    refused = run("migrate", "--home", filled.folder, MUDLINE_DATABASE_URL=other_url)
    assert (refused.exit_code, "different installations" in refused.output) == (2, True)
    assert run("migrate", "--home", filled.folder).exit_code == 0


def test_a_released_home_refuses_another_database_before_it_has_an_id_and_gains_one_with_its_own(released, other_url):
    with pytest.raises(InputError, match="different installations"):
        Home.open(Settings(released, other_url))
    with opened(released) as home, home.context():
        assert installation_fact("id").encode() in home.files.read(MARKER)
        assert installation_fact("made_by") == "0.1.0"


def test_another_file_store_is_refused(filled, tmp_path):
    with pytest.raises(InputError, match="different installations"):
        Home.open(replace(filled.settings, files_url=str(tmp_path / "unmounted")))


def test_a_home_that_holds_nothing_may_change_its_database(home, other_url):
    with closing(Home.open(Settings(home.folder, other_url))) as moved, moved.context():
        assert installation_fact("id").encode() in home.files.read(MARKER)
        assert installation_fact("made_by") is None


def test_restore_moves_a_home_to_another_database_in_place(filled, other_url, tmp_path):
    assert run("backup", tmp_path / "saved", "--home", filled.folder).exit_code == 0
    assert run("restore", tmp_path / "saved", "--home", filled.folder, MUDLINE_DATABASE_URL=other_url).exit_code == 0
    assert run("tidy", "--home", filled.folder, MUDLINE_DATABASE_URL=other_url).exit_code == 0
    with pytest.raises(InputError, match="different installations"):
        tidy.tidy(print)  # as a server would that still runs on the old database
    assert len(samples(filled)) == 3


def test_restore_leaves_the_files_of_another_installation_alone(filled, released, tmp_path):
    refused = run("restore", released, "--home", filled.folder, MUDLINE_DATABASE_URL=f"sqlite:///{tmp_path}/new")
    assert (refused.exit_code, "another installation" in refused.output) == (2, True)


def test_tidying_stops_when_the_database_has_forgotten_most_files(filled):
    db.session.execute(delete(SampleFileRow))
    db.session.commit()
    stopped = run("tidy", "--home", filled.folder)
    assert (stopped.exit_code, "3 of the 3 files" in stopped.output, len(samples(filled))) == (2, True, 3)
    assert (run("tidy", "--force", "--home", filled.folder).exit_code, samples(filled)) == (0, [])


def test_tidying_deletes_replaced_and_expired_files_however_many(filled, small_farm):
    for rows in range(1100, 1200, 20):
        logged_record(2)[:rows].to_csv(small_farm / "2.csv", index=False)
        analyse(filled, small_farm)
    assert len(samples(filled)) == 8
    assert (run("tidy", "--home", filled.folder).exit_code, len(samples(filled))) == (0, 3)
    assert (run("tidy", "--home", filled.folder, MUDLINE_RETENTION_DAYS="1").exit_code, samples(filled)) == (0, [])


@pytest.mark.parametrize("gone", [None, "1.csv"])
def test_an_import_reads_a_file_or_its_copy_again_when_its_samples_are_missing(filled, small_farm, gone):
    shutil.copy(small_farm / "1.csv", small_farm / "copy.csv")
    analyse(filled, small_farm)
    shutil.rmtree(filled.folder / "files")
    if gone:
        (small_farm / gone).unlink()
    assert run("migrate", "--pair", "--home", filled.folder).exit_code == 0
    assert run("import", small_farm, "--home", filled.folder).exit_code == 0
    assert len(samples(filled)) == 3
    assert sorted(named_files(db.session.connection())) == samples(filled)
    assert "0 new or changed" in run("import", small_farm, "--home", filled.folder).output


def test_a_released_home_that_lost_its_files_opens(released):
    shutil.rmtree(released / "files")
    assert run("migrate", "--home", released).exit_code == 0
