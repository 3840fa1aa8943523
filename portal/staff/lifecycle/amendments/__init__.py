"""The pages on which staff change a running contract, and keep meters."""
