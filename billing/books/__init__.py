"""The monthly reports for the accountant, and closing a month."""
