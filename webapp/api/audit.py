from typing import Any

from apiflask import Schema, fields

from store.admin.audit import audit_entries
from webapp.access import Role
from webapp.api.routing import PageQuery, Query, page_of, paged_by_id, route


class AuditEntry(Schema):
    id = fields.Integer()
    at = fields.DateTime()
    actor = fields.String()
    action = fields.String()
    subject = fields.String()
    farm = fields.String(allow_none=True)
    through = fields.String(metadata={"description": "page, api or command"})


@route("GET", "/audit", Role.ADMIN, page_of(AuditEntry), query=PageQuery)
def list_audit_entries(query: Query) -> Any:
    """Who did what, the newest first."""
    return paged_by_id(audit_entries, query)
