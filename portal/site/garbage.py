"""Python's garbage collector, set for a program whose start makes many objects that all stay."""

import atexit
import gc

NEW_OBJECTS_A_COLLECTION = 10_000


def collect_less_often() -> None:
    """By default, collecting takes a quarter of a short command's time and frees next to nothing."""
    gc.set_threshold(max(NEW_OBJECTS_A_COLLECTION, gc.get_threshold()[0]))
    # A process that is ending gives its memory back anyway.
    atexit.register(gc.freeze)
