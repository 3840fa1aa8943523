"""Admins of the billing layers, extended with what lies to their right."""

from portal.staff.admin import batteries, book, changes, documents, drafts, gaps, grid

__all__ = ["batteries", "book", "changes", "documents", "drafts", "gaps", "grid"]
