"""Admins of the billing layers, extended with what lies to their right."""

from portal.staff.admin import backups, batteries, book, changes, documents, drafts, gaps, grid, takeovers

__all__ = ["backups", "batteries", "book", "changes", "documents", "drafts", "gaps", "grid", "takeovers"]
