"""The service desk: one search, and one screen for a customer."""
