"""A customer's personal data: handing it over, and removing it."""
