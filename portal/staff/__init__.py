"""The admin site, and those of its pages that show several layers at once."""
