"""An alert's owner and due date, and a closing size only while a person's closing stands."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("alerts", sa.Column("owner", sa.Text(), nullable=True))
    op.add_column("alerts", sa.Column("due", sa.Date(), nullable=True))
    op.execute(
        """
        UPDATE alerts SET size_when_closed = NULL WHERE 'escalated' = (
            SELECT action FROM alert_events
            WHERE alert_id = alerts.id AND (action = 'escalated' OR (action = 'closed' AND author IS NOT NULL))
            ORDER BY id DESC LIMIT 1
        )
        """
    )
