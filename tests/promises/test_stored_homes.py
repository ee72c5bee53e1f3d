"""What users stored with a release opens, whole, in every later one."""

import json
import shutil

import pytest

from store.admin import accounts
from store.admin.backup import restore
from tests.fixtures.clients import PASSWORD
from tests.fixtures.homes import opened
from tests.promises.stored_events import event_readings
from tests.promises.stored_home import HOMES, readings

READERS = {"0.1.0": readings, "0.1.0-eventful": event_readings}


@pytest.mark.parametrize("name", READERS)
def test_it_opens_in_place_on_sqlite_and_restores_into_postgresql(name, database, tmp_path):
    shutil.unpack_archive(HOMES / f"{name}.zip", stored := tmp_path / "stored")
    with opened(stored if database == "sqlite" else tmp_path / "new", database) as home, home.context():
        if database != "sqlite":
            restore(stored, home)
        expected = json.loads((stored / "expected.json").read_text())
        numbers = {key: pytest.approx(value, rel=1e-4) for key, value in expected.items() if not isinstance(value, str)}
        assert READERS[name](home) == expected | numbers
        assert accounts.check_password("admin", PASSWORD, "here").role == "admin"
