"""Holes and doubtful readings: finding them, and what staff do about them."""
