"""Admins of the billing layers, extended with what lies to their right."""

from portal.staff.admin import book, changes, documents, drafts, gaps, grid

__all__ = ["book", "changes", "documents", "drafts", "gaps", "grid"]
