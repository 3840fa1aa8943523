"""Trying a draft offer on the book, and publishing it."""
