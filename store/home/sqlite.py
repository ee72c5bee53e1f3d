"""What SQLite needs of the machine: a release that is new enough, and a journal that suits the file system."""

import sqlite3
from contextlib import closing
from pathlib import Path, PurePath
from typing import Any

import psutil
from sqlalchemy import Engine, event

from models.errors import InputError

OLDEST = (3, 34)  # RHEL 9's. It has neither RETURNING nor DROP COLUMN
PATIENCE_S = 120  # writers take turns; waiting is right and "database is locked" never is
_NETWORK_KINDS = {
    *("nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "afs", "webdav", "davfs", "ceph", "glusterfs", "lustre"),
    *("gpfs", "beegfs", "9p", "drvfs", "vboxsf", "vmhgfs", "vmhgfs-fuse", "sshfs", "rclone", "s3fs", "gvfsd-fuse"),
}


def check_release() -> None:
    if sqlite3.sqlite_version_info < OLDEST:
        raise InputError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and Mudline needs {OLDEST[0]}.{OLDEST[1]} or newer. "
            "Use a Python that brings its own, such as one from `uv python install` or conda, "
            "or name a PostgreSQL database in MUDLINE_DATABASE_URL."
        )


def is_on_network(path: PurePath) -> bool:
    """Whether a resolved path lies on a network share, or in a folder that a virtual machine shares with its host."""
    if path.drive.startswith("\\\\") and not path.drive.endswith(":"):
        return True
    mounts = [mount for mount in psutil.disk_partitions(all=True) if path.is_relative_to(mount.mountpoint)]
    if not mounts:
        return False
    mount = max(reversed(mounts), key=lambda each: len(each.mountpoint))  # of two in one place, the later is on top
    return mount.fstype.lower().removeprefix("fuse.") in _NETWORK_KINDS or "remote" in mount.opts.split(",")


def choose_journal(file: Path) -> None:
    """A write-ahead log, unless the file is on a network: the log's index needs memory that all processes share."""
    with closing(sqlite3.connect(file, timeout=PATIENCE_S)) as connection:
        if is_on_network(file.resolve()):
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # reads an existing log without that memory
            connection.execute("PRAGMA journal_mode = DELETE")
        else:
            connection.execute("PRAGMA journal_mode = WAL")


@event.listens_for(Engine, "connect")
def _configure(connection: Any, _: Any) -> None:
    if isinstance(connection, sqlite3.Connection):
        connection.execute(f"PRAGMA busy_timeout = {PATIENCE_S * 1000}")
        connection.execute("PRAGMA foreign_keys = ON")
        if connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
            connection.execute("PRAGMA synchronous = NORMAL")  # safe against a power cut only with that journal
