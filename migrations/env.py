"""Run by Alembic, on the connection that `store.home.schema` hands it."""

from typing import Any, Literal

from alembic import context
from sqlalchemy import TypeDecorator


def _plain_type(kind: str, item: Any, _: Any) -> str | Literal[False]:
    """Revisions name SQLAlchemy's own types, so that they do not change when ours do."""
    if kind == "type" and isinstance(item, TypeDecorator):
        return f"sa.{item.impl!r}"
    return False


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=context.config.attributes["metadata"],
    render_as_batch=True,
    render_item=_plain_type,
)
with context.begin_transaction():
    context.run_migrations()
