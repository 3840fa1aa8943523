"""Issued documents as PDFs: drawn from what was frozen at issue, and stored once."""
