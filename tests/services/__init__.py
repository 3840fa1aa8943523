"""Real servers for the tests: each on loopback, with its own port and folder, and stopped by its process id."""
