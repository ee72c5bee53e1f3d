"""The settings of one installation, all of which come from the environment."""

import os
from dataclasses import dataclass
from pathlib import Path

from models.errors import InputError


@dataclass(frozen=True)
class Settings:
    folder: Path
    database_url: str | None = None  # SQLite in the folder when absent
    broker_url: str | None = None  # `serve` starts a broker of its own when absent
    files_url: str | None = None  # a folder or an object store; `files` in the folder when absent
    stale_after_s: float = 30.0  # a running job that is silent for this long has lost its worker
    retention_days: float | None = None  # raw samples are kept for ever when absent

    @classmethod
    def from_environment(cls, folder: Path) -> "Settings":
        return cls(
            folder=folder.expanduser().resolve(),
            database_url=os.environ.get("MUDLINE_DATABASE_URL") or None,
            broker_url=os.environ.get("MUDLINE_BROKER_URL") or None,
            files_url=os.environ.get("MUDLINE_FILES_URL") or None,
            stale_after_s=_positive("MUDLINE_STALE_SECONDS") or cls.stale_after_s,
            retention_days=_positive("MUDLINE_RETENTION_DAYS"),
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
        }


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
