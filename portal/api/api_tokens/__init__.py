"""The read-only tokens with which customers use the API."""
