"""Self-service: what a holder can change, end, complain about and download."""
