"""Battery services: backups, plans, telemetry and grid services."""
