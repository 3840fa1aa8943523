"""A form does its work once, however often the browser sends it."""
