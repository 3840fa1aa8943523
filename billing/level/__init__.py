"""Level payments: a fixed monthly amount in place of each bill's own."""
