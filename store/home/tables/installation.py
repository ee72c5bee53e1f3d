from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base


class InstallationRow(Base):
    """A fact about this very database, such as its installation id. Backups leave these behind."""

    __tablename__ = "installation"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]
