"""Getting documents and other mail to customers: an outbox, and print files for those who get paper."""
