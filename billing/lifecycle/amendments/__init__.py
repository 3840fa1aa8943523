"""Dated changes to a running contract, and meters."""
