"""Offers, operators' rates and zone hours, as data. No Django."""
