"""What a customer is shown before ordering, and the documents that they get on signing."""
