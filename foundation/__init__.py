"""Small tools that every other package shares. Nothing here knows about electricity."""

from foundation import moved  # noqa: F401
