"""The endpoints for battery controllers; docs/reference/device-api.md is their contract."""
