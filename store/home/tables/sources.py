from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base, FileName, now


class ImportRow(Base):
    """One look at a farm's folder that found something new."""

    __tablename__ = "imports"

    id: Mapped[int] = mapped_column(primary_key=True)
    farm_id: Mapped[int] = mapped_column(ForeignKey("farms.id", ondelete="CASCADE"), index=True)
    started_at: Mapped[datetime] = mapped_column(default=now)


class SourceRow(Base):
    """What became of one version of one of the user's files, for one turbine."""

    __tablename__ = "sources"
    __table_args__ = (Index(None, "turbine_id", "path"), Index(None, "turbine_id", "digest"))

    id: Mapped[int] = mapped_column(primary_key=True)
    import_id: Mapped[int] = mapped_column(ForeignKey("imports.id", ondelete="CASCADE"), index=True)
    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"))
    path: Mapped[str]  # relative to the farm's folder
    layout: Mapped[str]
    reading_key: Mapped[str]  # of the settings that it was read with
    size: Mapped[int] = mapped_column(BigInteger)
    modified_ns: Mapped[int] = mapped_column(BigInteger)
    digest: Mapped[str]
    status: Mapped[str]  # accepted, refused, duplicate or replaced
    reason: Mapped[str | None]
    rows: Mapped[int] = mapped_column(BigInteger)
    notes: Mapped[list[Any]]
    cut_at_ns: Mapped[int | None] = mapped_column(BigInteger)  # the last sample of a file that is cut short


class SampleFileRow(Base):
    """A time-sorted Parquet file with part of a source's samples, in inside units and on its logger's clock."""

    __tablename__ = "sample_files"
    __table_args__ = (Index(None, "turbine_id", "last_ns"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    source_id: Mapped[int] = mapped_column(ForeignKey("sources.id", ondelete="CASCADE"), index=True)
    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"))
    first_ns: Mapped[int] = mapped_column(BigInteger)
    last_ns: Mapped[int] = mapped_column(BigInteger)
    file: Mapped[str] = mapped_column(FileName)
