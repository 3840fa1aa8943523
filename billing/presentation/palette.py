"""Colours for drawings. The stylesheets use the same ones."""

DEEP_TEAL = "#0b4f4a"
ACCENT = "#0f766e"
AMBER = "#d97706"
INK = "#16211f"
MUTED = "#55635f"
RULE = "#d5e0dd"
FONT = "Lato, 'DejaVu Sans', sans-serif"
