"""The HTTP API under /api/v1/: what its parts share, and the endpoints for battery controllers."""
