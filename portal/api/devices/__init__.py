"""The endpoints for battery controllers; docs/battery-devices.md is their contract."""
