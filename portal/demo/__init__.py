"""`bilans demo`: a made-up seller with a billed book, in a home of its own."""
