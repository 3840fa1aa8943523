"""The seller, customers, points and contracts. Their pages gather what the other parts offer."""
