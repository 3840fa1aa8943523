"""Customers' complaints, and the time that the seller has to answer them."""
