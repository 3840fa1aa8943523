"""A contract's life in the admin."""
