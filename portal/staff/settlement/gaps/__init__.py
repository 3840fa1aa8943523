"""Coverage, holes and doubtful readings in the admin."""
