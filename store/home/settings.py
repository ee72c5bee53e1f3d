"""The settings of one installation, all of which come from the environment."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from models.errors import InputError
from store.home.addresses import with_password_quoted


@dataclass(frozen=True)
class Settings:
    folder: Path
    database_url: str | None = field(default=None, repr=False)  # SQLite in the folder when absent
    broker_url: str | None = field(default=None, repr=False)  # `serve` starts a broker of its own when absent
    files_url: str | None = field(default=None, repr=False)  # a folder or an object store; by default `files`
    stale_after_s: float = 30.0  # a running job that is silent for this long has lost its worker
    retention_days: float | None = None  # raw samples are kept for ever when absent
    database_timeout_s: float = 120.0  # for one statement on PostgreSQL
    broker_authority: str | None = None  # who must have signed its certificate: a file, or "system"

    @classmethod
    def from_environment(cls, folder: Path) -> "Settings":
        return cls(
            folder=folder.expanduser().resolve(),
            database_url=_address("MUDLINE_DATABASE_URL"),
            broker_url=_address("MUDLINE_BROKER_URL"),
            files_url=_address("MUDLINE_FILES_URL"),
            stale_after_s=_positive("MUDLINE_STALE_SECONDS") or cls.stale_after_s,
            retention_days=_positive("MUDLINE_RETENTION_DAYS"),
            database_timeout_s=_positive("MUDLINE_DATABASE_TIMEOUT_SECONDS") or cls.database_timeout_s,
            broker_authority=os.environ.get("MUDLINE_BROKER_CA") or None,
        )

    def as_environment(self) -> dict[str, str]:
        """What a child process needs in order to open the same home."""
        return {
            "MUDLINE_HOME": str(self.folder),
            "MUDLINE_DATABASE_URL": self.database_url or "",
            "MUDLINE_BROKER_URL": self.broker_url or "",
            "MUDLINE_FILES_URL": self.files_url or "",
            "MUDLINE_STALE_SECONDS": str(self.stale_after_s),
            "MUDLINE_RETENTION_DAYS": str(self.retention_days or ""),
            "MUDLINE_DATABASE_TIMEOUT_SECONDS": str(self.database_timeout_s),
            "MUDLINE_BROKER_CA": self.broker_authority or "",
        }


def _address(variable: str) -> str | None:
    return with_password_quoted(os.environ.get(variable, "")) or None


def _positive(variable: str) -> float | None:
    text = os.environ.get(variable, "").strip()
    if not text:
        return None
    try:
        if 0 < (value := float(text)) < float("inf"):
            return value
    except ValueError:
        pass
    raise InputError(f"{variable} is '{text}'. Set it to a number above zero, or unset it.")
