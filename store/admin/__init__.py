"""Accounts, the audit trail, finished reports, backups and retention."""
