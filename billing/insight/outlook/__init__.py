"""Feeds `tariffs.outlook` with a contract's real state, or with a visitor's file. Nothing is written."""
