"""What users stored with a release opens, whole, in every later one."""

import json
import shutil

import pytest

from store.admin import accounts
from store.admin.backup import restore
from tests.fixtures.clients import PASSWORD
from tests.fixtures.homes import opened
from tests.promises.stored_home import HOMES, readings

RELEASES = ["0.1.0"]


@pytest.mark.parametrize("release", RELEASES)
def test_it_opens_in_place_on_sqlite_and_restores_into_postgresql(release, database, tmp_path):
    shutil.unpack_archive(HOMES / f"{release}.zip", stored := tmp_path / "stored")
    with opened(stored if database == "sqlite" else tmp_path / "new", database) as home, home.context():
        if database != "sqlite":
            restore(stored, home)
        assert readings(home) == pytest.approx(json.loads((stored / "expected.json").read_text()), rel=1e-4)
        assert accounts.check_password("admin", PASSWORD, "here").role == "admin"
