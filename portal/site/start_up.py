"""Spares each process work that Python and NumPy do by default, which is over a third of a short command's time."""

import atexit
import gc
import os

OBJECTS_AT_START = 500_000
"""Importing makes fewer than this, and they all stay, so looking for garbage among them is wasted."""
OBJECTS_A_COLLECTION = 10_000


def start_lightly() -> None:
    # NumPy would start a thread a core for linear algebra, of which Bilans does too little to gain.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    usual = max(OBJECTS_A_COLLECTION, gc.get_threshold()[0])

    def end_the_start(phase: str, info: object) -> None:
        if gc.get_threshold()[0] == OBJECTS_AT_START:
            gc.set_threshold(usual)

    gc.set_threshold(OBJECTS_AT_START)
    gc.callbacks.append(end_the_start)
    # A process that is ending gives its memory back anyway.
    atexit.register(gc.freeze)
