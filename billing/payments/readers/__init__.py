"""Bank statements, read into `statement.Statement`."""
