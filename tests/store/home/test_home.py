import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from models.errors import InputError
from store.home.database import db
from store.home.installation import Home
from store.home.settings import Settings
from store.home.tables import all_tables


def test_the_migrations_match_the_tables(either_home):
    context = MigrationContext.configure(db.session.connection(), opts={"compare_type": True})
    assert compare_metadata(context, all_tables()) == []


def test_a_database_of_a_newer_release_is_refused_untouched(either_home):
    db.session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    db.session.commit()
    with pytest.raises(InputError, match="newer Mudline"):
        Home.open(either_home.settings)
    assert db.session.scalar(text("SELECT version_num FROM alembic_version")) == "9999"


def test_a_folder_of_a_newer_release_is_refused_untouched(tmp_path):
    (tmp_path / "home.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="newer Mudline"):
        Home.open(Settings(tmp_path))
    assert [path.name for path in tmp_path.iterdir()] == ["home.json"]


@pytest.mark.parametrize("url", ["not an address", "mysql://x/y", "postgresql://u:secret@/none?host=/nowhere"])
def test_a_bad_database_address_is_named_without_its_password(tmp_path, url):
    with pytest.raises(InputError, match=r"(?i)database") as refusal:
        Home.open(Settings(tmp_path, url))
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("value", ["soon", "0", "-3", "nan"])
def test_a_bad_number_in_the_environment_is_named(tmp_path, monkeypatch, value):
    monkeypatch.setenv("MUDLINE_RETENTION_DAYS", value)
    with pytest.raises(InputError, match="MUDLINE_RETENTION_DAYS"):
        Settings.from_environment(tmp_path)
