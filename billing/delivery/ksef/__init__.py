"""Invoices as FA(3) files, and their way to KSeF, the national e-invoicing system."""
