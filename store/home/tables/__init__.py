"""The tables, one module for each subject. A change here needs a revision in `migrations`."""

from sqlalchemy import MetaData

from store.home.database import Base
from store.home.tables import (  # noqa: F401
    accounts,
    checks,
    decisions,
    farms,
    health,
    installation,
    jobs,
    life,
    load_models,
    loads,
    modes,
    records,
    reports,
    sources,
    structures,
    validation,
)


def all_tables() -> MetaData:
    """Importing a module above declares its tables."""
    return Base.metadata
