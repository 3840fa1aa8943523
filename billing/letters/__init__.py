"""Numbered documents that settle no period: notices, summaries and debit notes."""
