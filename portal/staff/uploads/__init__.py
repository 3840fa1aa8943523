"""Importing files from the browser."""
