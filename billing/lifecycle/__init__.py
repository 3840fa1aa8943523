"""A contract's life, from the application to the final invoice."""
