import re
import shutil
import sqlite3
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest
from sqlalchemy import text

from models.errors import InputError
from store.home import sqlite
from store.home.database import db
from tests.fixtures.homes import analyse, opened, stop_after
from tests.fixtures.small_farm import logged_record
from tests.promises.stored_home import HOMES


def mount(monkeypatch, *mounts):
    listed = [SimpleNamespace(mountpoint=str(place), fstype=kind, opts=options) for place, kind, options in mounts]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: listed)


def test_no_code_needs_more_than_the_oldest_sqlite_has():
    root = HOMES.parents[2]
    files = [
        file for part in ("store", "workers", "webapp", "mudline", "migrations") for file in (root / part).rglob("*.py")
    ]
    newer = re.compile(r"\.returning\(|\bop\.drop_column\(")  # a batch operation drops a column by copying the table
    assert [file.name for file in files if newer.search(file.read_text(encoding="utf-8"))] == []


def test_an_older_sqlite_is_refused_at_the_start_with_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    with pytest.raises(InputError, match=r"needs 3\.34 or newer.*PostgreSQL"), opened(tmp_path / "home"):
        pass
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize(
    ("path", "remote"),
    [
        (PurePosixPath("/home/ada/mudline"), True),
        (PurePosixPath("/home/local/mudline"), False),
        (PurePosixPath("/homework"), False),
        (PurePosixPath("/mnt/far/x"), True),
        (PureWindowsPath(r"\\server\users\ada"), True),
        (PureWindowsPath(r"H:\mudline"), True),
        (PureWindowsPath(r"C:\Users\ada"), False),
        (PureWindowsPath(r"\\?\C:\Users\ada"), False),
    ],
)
def test_network_folders_are_recognised(monkeypatch, path, remote):
    posix = ("/", "ext4", "rw"), ("/home", "autofs", ""), ("/home", "nfs4", "rw"), ("/home/local", "xfs", "rw")
    windows = ("C:\\", "NTFS", "rw,fixed"), ("H:\\", "NTFS", "rw,remote")
    mount(monkeypatch, *posix, ("/mnt/far", "fuse.sshfs", "rw"), *windows)
    assert sqlite.is_on_network(path) is remote


def test_a_released_home_on_a_network_folder_works_without_its_write_ahead_log(tmp_path, monkeypatch, small_farm):
    shutil.unpack_archive(HOMES / "0.1.0.zip", folder := tmp_path / "home")
    logged_record().to_csv(small_farm / "a.csv", index=False)
    stop_after(monkeypatch, "records")
    for kind, expected in (("nfs4", ["delete", 2]), ("ext4", ["wal", 1])):
        mount(monkeypatch, (tmp_path, kind, "rw"))
        with opened(folder) as home, home.context():
            assert analyse(home, small_farm).id == 2
            assert [db.session.scalar(text(f"PRAGMA {name}")) for name in ("journal_mode", "synchronous")] == expected
